export interface WaitLimits {
  /** Milliseconds. The default is no limit. */
  timeout?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface WaitOptions extends WaitLimits {
  /** Match and return text without escape sequences, and with `\n` for each CR LF. */
  plain?: boolean | undefined;
}

export interface WaitResult {
  /** Which of the patterns matched. */
  index: number;
  /** The output since the last match, up to the end of this one. */
  text: string;
  /** The RegExp's result, whose offsets count from the start of `text`, or `[string]`. */
  match: RegExpExecArray | [string];
}

/** Counted from 0 at the top left. */
export interface Cursor {
  x: number;
  y: number;
}

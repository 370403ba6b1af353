// V8 parses a whole class again to compile its field initialisers, and that is a twentieth of a first start. So in the
// classes that no user can reach, `#name` is built as `_name`, and fields become assignments in the constructor.
import { Visitor } from 'rolldown/utils';

/** Their instances are handed to users, who must not see the parts behind them. */
const PUBLIC_FACES = /(pty-stream|pty-process|pair)\.ts$/;

export const plainMembers = {
  name: 'plain-members',
  transform(code, path) {
    if (PUBLIC_FACES.test(path) || !code.includes('#')) return undefined;
    const characters = code.split('');
    const rename = ({ start }) => {
      characters[start] = '_';
    };
    new Visitor({ PrivateIdentifier: rename }).visit(this.parse(code, { lang: 'ts' }));
    return characters.join('');
  },
};

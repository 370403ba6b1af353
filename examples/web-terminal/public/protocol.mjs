// Shared by the page and the server.
//
// A binary message is terminal bytes. A text message is JSON:
//   { type: 'resize', cols, rows }   from the page
//   { type: 'taken', count }         from either side, once it has dealt with that many bytes
//
// A browser's WebSocket cannot be paused, and a paused server would not hear the tab close. So neither side stops
// reading. Each stops sending instead, while a window's worth of its bytes is not yet taken.

export const WINDOW = 128 * 1024;

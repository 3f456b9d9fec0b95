const LONG_TEXT = 100_000;
const PIECES_IN_BATCH = 8192;

/**
 * `text.replace` for a global pattern that matches no empty text, in little memory. V8 keeps about
 * 60 bytes for each match until it is done, which for a field of millions of "&" fills the heap.
 */
export function replaceEach(
  text: string,
  pattern: RegExp,
  replace: (match: string) => string,
): string {
  if (text.length < LONG_TEXT) return text.replace(pattern, replace);
  const batches: string[] = [];
  const pieces: string[] = [];
  let done = pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(text)); done = pattern.lastIndex) {
    pieces.push(text.slice(done, match.index), replace(match[0]));
    if (pieces.length >= PIECES_IN_BATCH) batches.push(pieces.splice(0).join(""));
  }
  return done === 0 ? text : [...batches, ...pieces, text.slice(done)].join("");
}

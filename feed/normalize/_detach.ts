/** A copy of `text`. A slice would keep its whole document in memory for as long as it is kept. */
export function detach(text: string): string {
  // Slicing a joined string makes the engine write it out anew.
  return ` ${text}`.slice(1);
}

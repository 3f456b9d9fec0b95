import { digest } from "../internal/hash.ts";

const PLAIN_KEY = /^[!-~]{0,200}$/;

/**
 * Any text as a short ASCII key, since both databases limit a key to about 2 KiB. A shortened key
 * keeps its start, so that a host's URLs still sort together. It contains a space, so it cannot
 * equal a key that was not shortened.
 */
export function shortKey(text: string): string {
  if (PLAIN_KEY.test(text)) return text;
  return `${text.slice(0, 160).replace(/[^!-~]/g, "?")} ${digest(JSON.stringify(text))}`;
}

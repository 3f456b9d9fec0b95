/**
 * Replaces the password of every `scheme://user:password@` in `text` by `***`, so that a private
 * feed's address can be shown or logged. In an http URL a user with no password is taken for a
 * token, and is replaced too.
 *
 * @example
 * ```ts
 * import { maskPasswords } from "@feedclock/feedclock/feed";
 * import assert from "node:assert/strict";
 *
 * assert.equal(
 *   maskPasswords("Polled https://ann:secret@example.com/feed"),
 *   "Polled https://ann:***@example.com/feed",
 * );
 * ```
 */
export function maskPasswords(text: string): string {
  if (!text.includes("@")) return text;
  // Each piece runs from one "://" to the next, so no character is looked at for two URLs.
  const masked = text.split("://").map((piece, index) => index ? maskAuthority(piece) : piece);
  return masked.join("://").replace(/(?<=https?:\/\/)[^\s:/?#@]+:?@(?![^\s/?#]*@)/gi, "***@");
}

function maskAuthority(rest: string): string {
  const colon = rest.search(/[:/?#\r\n]/);
  if (rest[colon] !== ":" || rest[0] === "[") return rest;
  const end = passwordEnd(rest.slice(colon + 1));
  return end <= 0 ? rest : `${rest.slice(0, colon)}:***${rest.slice(colon + 1 + end)}`;
}

/** Where the "@" that ends a password is in what follows the first colon, or -1. */
function passwordEnd(text: string): number {
  const authority = /^[^\s/?#]*/.exec(text)![0];
  if (authority.includes("@")) return authority.lastIndexOf("@");
  // A port, as in host:8080/@name.
  if (/^\d*[.,;:)"'>]*$/.test(authority)) return -1;
  // An unescaped "/", "#" or space in the password is often why a URL did not parse.
  return /^[^@\r\n]*@(?:[^\s/?#]*@)?/.exec(text)?.[0].lastIndexOf("@") ?? -1;
}

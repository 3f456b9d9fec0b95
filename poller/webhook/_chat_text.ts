// Makes a feed's words and links harmless in a chat message.
import { maskPasswords } from "../../internal/mask_passwords.ts";
import { parseUrl } from "../../internal/url.ts";

/**
 * No escape stops a chat from finding these in plain text, but a space with no width does: a
 * mention or channel, a URL or emoji code, a domain, and a list at the start of a line.
 */
const FOUND_IN_TEXT = /[@#](?=\S)|(?<!\d):(?=\S)|:(?=[^\s\d])|\.(?=\p{L}{2})|^(?=[-+]|\d+[.)] )/gu;
/** Line breaks would start new markup, and a change of direction could disguise the link. */
const SPACING = /[\s\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]+/gu;
/** What would end a link early, or start markup inside it. */
const ENDS_A_LINK = /[()[\]|*`\\]|[.,:;']$/g;

const characters = new Intl.Segmenter();

/** `text` on one line and escaped, in at most `limit` UTF-16 units. Only whole characters are cut. */
export function chatText(text: string, limit: number, escape: (text: string) => string): string {
  const line = maskPasswords(text).replace(SPACING, " ").trim().slice(0, limit + 1);
  const inert = line.replace(FOUND_IN_TEXT, "$&\u200b");
  if (escape(inert).length <= limit) return escape(inert);
  let kept = "";
  for (const { segment } of characters.segment(inert)) {
    if (kept.length + escape(segment).length >= limit) break;
    kept += escape(segment);
  }
  return `${kept}…`;
}

/** An http or https URL without its credentials, in a form that a chat takes as one link. */
export function chatLink(text: string): string | undefined {
  const url = parseUrl(text);
  if (!url || !/^https?:\/\/[\w.:[\]-]+$/.test(url.origin) || url.protocol === "blob:") return;
  const encode = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return url.origin + (url.pathname + url.search + url.hash).replace(ENDS_A_LINK, encode);
}

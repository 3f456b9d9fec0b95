import type { Base, FileLink } from "../_draft.ts";
import type { StartTag } from "../markup/_tags.ts";
import { baseWithin } from "./_xml_elements.ts";

/** A `media:content` of Media RSS. */
export interface MediaFile extends FileLink {
  kind: "picture" | "playable" | "other";
}

const PICTURE_FILE = /\.(?:avif|gif|jpe?g|png|svg|webp)(?:$|[?#])/i;
const PLAYABLE_FILE = /\.(?:aac|flac|m4[abv]|mkv|mov|mp[34]|og[agv]|opus|wav|webm)(?:$|[?#])/i;

export function readMediaFile(tag: StartTag, base: Base | undefined): MediaFile | undefined {
  const href = tag.attribute("url");
  if (href === undefined) return undefined;
  const type = tag.attribute("type");
  return {
    href,
    base: baseWithin(tag, base),
    type,
    length: tag.attribute("filesize"),
    kind: kindOf(tag.attribute("medium") ?? type, href),
  };
}

/** Both `medium` and `type` are optional, and then only the file's name tells. */
function kindOf(stated: string | undefined, href: string): MediaFile["kind"] {
  if (stated ? /^image/i.test(stated) : PICTURE_FILE.test(href)) return "picture";
  const playable = stated ? /^(?:audio|video)/i.test(stated) : PLAYABLE_FILE.test(href);
  return playable ? "playable" : "other";
}

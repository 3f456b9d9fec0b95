// WebSub discovery (section 4 of the Recommendation): `Link` headers first, then the feed.
import type { Feed } from "../../feed/types.ts";
import type { Reply } from "../../fetch/request_path.ts";
import { parseUrl } from "../../internal/url.ts";
import { LONGEST_LINK, type State } from "../record/_state.ts";

const LINK = /<([^<>]*)>((?:"[^"]*"|[^",<])*)/g;
const REL = /;\s*rel\s*=\s*(?:"([^"]*)"|([^\s;]*))/i;
// These feeds announce nothing. YouTube's guide to push notifications names their hub and topic.
const YOUTUBE_FEED = /^https:\/\/www\.youtube\.com\/feeds\/videos\.xml\?channel_id=[\w-]{1,64}$/;
const YOUTUBE_HUB = "https://pubsubhubbub.appspot.com/";

export function findHub({ headers, url }: Reply, { links }: Pick<Feed, "links">): State["hub"] {
  const header = headers.get("link");
  const hubs = [...linked(header, "hub"), ...links?.hubs ?? []];
  if (hubs.length === 0) {
    return YOUTUBE_FEED.test(url) ? { url: YOUTUBE_HUB, topic: url } : undefined;
  }
  const hub = hubs.map((href) => httpLink(href, url)).find(Boolean);
  const self = linked(header, "self")[0] ?? links?.self;
  const topic = self && httpLink(self, url);
  return hub && topic ? { url: hub, topic } : undefined;
}

/** The targets of one relation in a `Link` header (RFC 8288). */
function linked(header: string | null, relation: string): string[] {
  return [...header?.matchAll(LINK) ?? []].flatMap(([, target, parameters]) => {
    const [, quoted, bare = ""] = REL.exec(parameters) ?? [];
    return (quoted ?? bare).toLowerCase().split(/\s+/).includes(relation) ? [target] : [];
  });
}

function httpLink(href: string, base: string): string | undefined {
  const url = parseUrl(href, base);
  if (!url || !/^https?:$/.test(url.protocol) || url.href.length > LONGEST_LINK) return undefined;
  // A hub compares topics as text, so an absolute one keeps the publisher's spelling.
  return /^https?:\/\/[!-~]+$/.test(href) && href.length <= LONGEST_LINK ? href : url.href;
}

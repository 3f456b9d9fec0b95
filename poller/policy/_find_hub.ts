// WebSub discovery (section 4 of the Recommendation): `Link` headers first, then the feed.
import type { Feed } from "../../feed/types.ts";
import type { Reply } from "../../fetch/request_path.ts";
import { parseUrl } from "../../internal/url.ts";
import { LONGEST_LINK, type Publisher } from "../record/_state.ts";

const LINK = /<([^<>]*)>((?:"[^"]*"|[^",<])*)/g;
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"([^"]*)"|([^\s;]*))/g;
// These feeds announce nothing. YouTube's guide to push notifications names their hub and topic.
const YOUTUBE_FEED =
  /^https?:\/\/(?:www\.)?youtube\.com\/feeds\/videos\.xml\?channel_id=([\w-]{1,64})$/;
const YOUTUBE_TOPIC = "https://www.youtube.com/xml/feeds/videos.xml?channel_id=";
const YOUTUBE_HUB = "https://pubsubhubbub.appspot.com/";

export function findHub({ headers, url }: Reply, { links }: Pick<Feed, "links">): Publisher["hub"] {
  const header = headers.get("link");
  const hub = bestHub(linked(header, "hub"), url) ?? bestHub(links?.hubs ?? [], url);
  const channel = YOUTUBE_FEED.exec(url)?.[1];
  if (channel) return { url: YOUTUBE_HUB, topic: YOUTUBE_TOPIC + channel };
  if (!hub) return undefined;
  const self = linked(header, "self")[0] ?? links?.self;
  const topic = self && httpLink(self, url);
  return topic ? { url: hub, topic } : undefined;
}

/** The first hub with https, which can be given a secret, or else the first. */
function bestHub(hrefs: string[], base: string): string | undefined {
  const hubs = hrefs.flatMap((href) => httpLink(href, base) ?? []);
  return hubs.find((hub) => hub.startsWith("https:")) ?? hubs[0];
}

/** The targets of one relation in a `Link` header (RFC 8288). */
function linked(header: string | null, relation: string): string[] {
  return [...header?.matchAll(LINK) ?? []].flatMap(([, target, parameters]) => {
    const [, , quoted, bare = ""] = [...parameters.matchAll(PARAMETER)]
      .find(([, name]) => name.toLowerCase() === "rel") ?? [];
    return (quoted ?? bare).toLowerCase().split(/\s+/).includes(relation) ? [target] : [];
  });
}

function httpLink(href: string, base: string): string | undefined {
  const url = parseUrl(href, base);
  if (!url || !/^https?:$/.test(url.protocol) || url.href.length > LONGEST_LINK) return undefined;
  // A hub compares topics as text, so an absolute one keeps the publisher's spelling.
  return /^https?:\/\/[!-~]+$/.test(href) && href.length <= LONGEST_LINK ? href : url.href;
}

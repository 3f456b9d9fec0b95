import { gunzipSync } from "node:zlib";

/** A real news feed as it changed. `items` has the XML of each distinct item. */
export interface NewsFeed {
  path: string;
  /** The opening `<rss>` tag. */
  root: string;
  items: string[];
  versions: { time: number; items: number[] }[];
}

export interface StoryScore {
  stories: number;
  /** The titles of new stories that were not delivered. */
  lost: string[];
  /** The titles of known stories that were delivered again. */
  repeated: string[];
}

const GUID = /<guid[\s>].*?<\/guid>/s;
/** A title that returns with a date so much later is another story's. */
const HALF_A_DAY = 12 * 3_600_000;

/** How the items are served. */
export const GUID_MODES: Record<string, (item: string) => string> = {
  "as published": (item) => item,
  "guids removed": (item) => item.replace(GUID, ""),
  "guids random": (item) =>
    item.replace(GUID, `<guid isPermaLink="false">${crypto.randomUUID()}</guid>`),
};

/** The feeds that a mode applies to. One with no guids is replayed only as it was published. */
export function readStories(shared: string, mode: string): NewsFeed[] {
  const text = gunzipSync(Deno.readFileSync(`${shared}/stories/stories.jsonl.gz`)).toString();
  return text.trim().split("\n").map((line): NewsFeed => JSON.parse(line))
    .filter(({ items }) => mode === "as published" || GUID.test(items[0]));
}

/**
 * Scores `poll`, which is given each version in turn and returns the positions it delivered. A
 * story is the publisher's own guid, or its link if it has none.
 */
export function scoreStories(
  feed: NewsFeed,
  mode: string,
  poll: (body: string, time: number) => number[],
): StoryScore {
  const [known, links] = [new Set<string>(), new Set<string>()];
  const titleDates = new Map<string, number>();
  const [lost, repeated]: string[][] = [[], []];
  const described = feed.items.map((item) => ({
    story: field(item, "guid") || field(item, "link"),
    link: field(item, "link"),
    title: field(item, "title"),
    date: Date.parse(field(item, "pubDate")),
  }));
  for (const { time, items } of feed.versions) {
    const xml = items.map((at) => GUID_MODES[mode](feed.items[at])).join("\n");
    const listed = items.map((at) => described[at]);
    const body = `${feed.root}<channel><title>News</title>${xml}</channel></rss>`;
    const delivered = poll(body, time * 1000).map((at) => listed[at]);
    repeated.push(...delivered.filter(({ story }) => known.has(story)).map(({ title }) => title));
    for (const { story, link, title, date } of listed) {
      const isNew = !known.has(story) && !links.has(link) &&
        (!titleDates.has(title) || date >= titleDates.get(title)! + HALF_A_DAY);
      const hasArrived = delivered.some((other) =>
        other.story === story || other.title === title || other.link === link
      );
      if (isNew && !hasArrived) lost.push(title);
    }
    for (const { story, link, title, date } of listed) {
      known.add(story);
      links.add(link);
      titleDates.set(title, Math.max(date, titleDates.get(title) ?? date));
    }
  }
  return { stories: known.size, lost, repeated };
}

function field(item: string, name: string): string {
  const text = item.match(`<${name}(?: [^>]*)?>([^]*?)</${name}>`)?.[1] ?? "";
  return text.replace(/^\s*<!\[CDATA\[|\]\]>\s*$/g, "").trim();
}

/** An entry of the shared `versions` data. */
export interface VersionEntry {
  guid?: string;
  link?: string;
  title?: string;
  /** In epoch seconds. */
  published?: number;
  enclosure?: string;
  text?: string;
}

/** A real feed as it changed. `new` and `repeats` are positions in `items`. */
export interface History {
  id: string;
  entries: VersionEntry[];
  versions: { time: number; items: number[]; new: number[]; repeats: number[] }[];
}

export interface Score {
  new: number;
  missed: number;
  repeats: number;
  repeated: number;
  /** Entries that were delivered though they are neither new nor repeats by their labels. */
  others: number;
}

export function readVersions(shared: string): History[] {
  const lines = Deno.readTextFileSync(`${shared}/versions/versions.jsonl`).trim().split("\n");
  return lines.map((line) => JSON.parse(line));
}

/** An RSS document of these entries. */
export function toRss(entries: VersionEntry[], channel = ""): string {
  const escape = (text: string): string =>
    text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;");
  const element = (name: string, text: string | undefined): string =>
    text === undefined ? "" : `<${name}>${escape(text)}</${name}>`;
  const items = entries.map(({ guid, link, title, published, enclosure, text }) =>
    "<item>" + element("guid", guid) + element("link", link) + element("title", title) +
    element(
      "pubDate",
      published === undefined ? undefined : new Date(published * 1000).toUTCString(),
    ) +
    (enclosure === undefined ? "" : `<enclosure url="${escape(enclosure)}"/>`) +
    element("description", text) + "</item>\n"
  );
  return `<rss><channel><title>Feed</title>${channel}\n${items.join("")}</channel></rss>`;
}

/** Scores `poll`, which is given each version in turn and returns the positions it delivered. */
export async function scoreHistory(
  { entries, versions }: History,
  poll: (body: string, time: number) => number[] | Promise<number[]>,
): Promise<Score> {
  const score = { new: 0, missed: 0, repeats: 0, repeated: 0, others: 0 };
  for (const [index, version] of versions.entries()) {
    const body = toRss(version.items.map((item) => entries[item]));
    const delivered = new Set(await poll(body, version.time * 1000));
    const count = (positions: number[]): number =>
      positions.filter((at) => delivered.has(at)).length;
    score.new += version.new.length;
    score.missed += version.new.length - count(version.new);
    score.repeats += version.repeats.length;
    score.repeated += count(version.repeats);
    if (index > 0) score.others += delivered.size - count(version.new) - count(version.repeats);
  }
  return score;
}

// Each writer counts its updates in a field of its own. It reads the count before it raises it, so
// an update that was lost shows as a count that is reached twice, and no later one can hide it.
import type { FeedChange, FeedInfo, Poller } from "../../mod.ts";

const FIELDS = {
  name: {
    read: (feed: FeedInfo): unknown => feed.settings.name,
    write: (count: number): FeedChange => ({ settings: { name: String(count) } }),
  },
  data: {
    read: (feed: FeedInfo): unknown => feed.settings.data,
    write: (count: number): FeedChange => ({ settings: { data: count } }),
  },
  folder: {
    read: (feed: FeedInfo): unknown => feed.folder?.[0],
    write: (count: number): FeedChange => ({ folder: [String(count)] }),
  },
};

export type Field = keyof typeof FIELDS;

/** An update that has resolved. */
export interface Update {
  feed: number;
  field: Field;
  count: number;
}

export function feedOf(url: string): number {
  return Number(url.split("/").at(-1));
}

export async function raiseCount(poller: Poller, url: string, field: Field): Promise<Update> {
  const { read, write } = FIELDS[field];
  const feed = await poller.get(url);
  const count = Number(feed && read(feed) || 0) + 1;
  if (await poller.update(url, write(count)) !== 1) throw new Error(`${url} has disappeared`);
  return { feed: feedOf(url), field, count };
}

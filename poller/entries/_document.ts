import { readFeed } from "../../feed/read_feed.ts";
import type { Feed } from "../../feed/types.ts";

/** A feed without its entries. */
export type FeedHead = Omit<Feed, "entries">;

/** A fetched body. */
export class FeedDocument {
  readonly head: FeedHead;
  readonly #feed: Feed;

  /** @throws {FeedError} If the body is no feed. */
  constructor(
    bytes: Uint8Array,
    options: { url: string; contentType?: string | null; isKnown: boolean },
  ) {
    this.#feed = readFeed(bytes, options);
    const { entries: _, ...head } = this.#feed;
    this.head = head;
  }

  get feed(): Feed {
    return this.#feed;
  }
}

/**
 * Reads feeds and lists of feeds as they are really served. It needs no permission and runs in a
 * browser.
 *
 * @module
 */
export type { Complaint, DayName, Hints } from "../timing/types.ts";
export { discoverFeeds, type DiscoverFeedsOptions } from "./discover_feeds.ts";
export { FeedError, type FeedErrorCode } from "./feed_error.ts";
export { maskPasswords } from "../internal/mask_passwords.ts";
export { plainText } from "./plain_text.ts";
export { readFeed, type ReadFeedOptions } from "./read_feed.ts";
export { readSubscriptions } from "./read_subscriptions.ts";
export type {
  Enclosure,
  Entry,
  ExtraElement,
  Feed,
  Subscription,
  SubscriptionList,
} from "./types.ts";
export { writeOpml, type WriteOpmlOptions } from "./write_opml.ts";

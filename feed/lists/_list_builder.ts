import { mustBe } from "../../internal/arguments.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { Complaint } from "../../timing/types.ts";
import { LONGEST_KEY } from "../_limits.ts";
import type { Subscription, SubscriptionList } from "../types.ts";
import { parseAddress } from "./_address.ts";

const FEED_ADDRESS = "a web address such as https://example.com/feed";
const LONGEST_COMPLAINT = 2000;

/** Collects the distinct feeds of a list, and its faults. */
export class ListBuilder {
  readonly list: SubscriptionList = { subscriptions: [], complaints: [] };
  readonly #seen = new Set<string>();

  add(line: number, address: string, details: Omit<Subscription, "url"> = {}): void {
    const url = parseAddress(address);
    if (url === undefined) return this.refuse(line, FEED_ADDRESS, address);
    if (url.length > LONGEST_KEY) {
      return this.refuse(line, `at most ${LONGEST_KEY} characters long`, address);
    }
    if (this.#seen.has(url)) return;
    this.#seen.add(url);
    const { title, folder, siteUrl } = details;
    const subscription: Subscription = { url };
    // OPML requires a name, so exporters repeat the address for a feed that has none.
    if (title && maskPasswords(title) !== maskPasswords(address)) subscription.title = title;
    if (folder?.length) subscription.folder = [...folder];
    const site = siteUrl && (/^https?:\/\//i.test(siteUrl) ? siteUrl : parseAddress(siteUrl));
    if (site) subscription.siteUrl = site;
    this.list.subscriptions.push(subscription);
  }

  refuse(line: number, allowed: string, text: string): void {
    // An address that lacks its scheme can still have a password.
    const value = maskPasswords(`://${text}`).slice(3, LONGEST_COMPLAINT);
    const message = mustBe("url", allowed, value);
    this.complain(line, { code: "invalid-url", field: "url", value, message });
  }

  complain(line: number, complaint: Complaint): void {
    this.list.complaints.push({ ...complaint, line });
  }
}

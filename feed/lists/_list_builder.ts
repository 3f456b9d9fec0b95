import { mustBe } from "../../internal/arguments.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { Complaint } from "../../timing/types.ts";
import { parseFeedUrl } from "../feed_url.ts";
import type { SubscriptionList } from "../types.ts";

const FEED_ADDRESS = "an address that starts with http://, https:// or feed://";

/** Collects the distinct feeds of a list, and its faults. */
export class ListBuilder {
  readonly list: SubscriptionList = { subscriptions: [], complaints: [] };
  readonly #seen = new Set<string>();

  add(line: number, address: string, title?: string): void {
    const url = parseFeedUrl(address);
    if (url === undefined) return this.refuse(line, FEED_ADDRESS, address);
    if (this.#seen.has(url)) return;
    this.#seen.add(url);
    // OPML requires a name, so exporters repeat the address for a feed that has none.
    const named = title && maskPasswords(title) !== maskPasswords(address);
    this.list.subscriptions.push(named ? { url, title } : { url });
  }

  refuse(line: number, allowed: string, text: string): void {
    // An address that lacks its scheme can still have a password.
    const value = maskPasswords(`://${text}`).slice(3);
    const message = mustBe("url", allowed, value);
    this.complain(line, { code: "invalid-url", field: "url", value, message });
  }

  complain(line: number, complaint: Complaint): void {
    this.list.complaints.push({ ...complaint, line });
  }
}

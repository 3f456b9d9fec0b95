// The books on entries: each that was read is taken, once, at each destination (invariant 1).
import { current, type Feed, type Hold } from "./feeds.ts";
import type { Timeline } from "./timeline.ts";

/** One call of the handler for one entry. */
export interface Try {
  hold: Hold;
  title: string;
  to: string;
  key?: string;
  /** With "held", it threw an error after which the destination's later entries have to wait. */
  outcome?: "taken" | "timed out" | "threw" | "held";
}

export class Entries {
  readonly tries: Try[] = [];
  readonly #timeline: Timeline;
  readonly #holds: Hold[];
  readonly #destinations: string[];

  constructor(timeline: Timeline, holds: Hold[], destinations: string[]) {
    this.#timeline = timeline;
    this.#holds = holds;
    this.#destinations = destinations;
  }

  begin(next: Try): void {
    const { hold, title, to, key } = next;
    if (hold.wasPaused) this.#timeline.fail(2, `${title} was retried for a paused feed`);
    const twin = key && this.tries.find((old) => old.key === key && nameOf(old) !== nameOf(next));
    if (twin) this.#timeline.fail(1, `${nameOf(next)} has the key of ${nameOf(twin)}`);

    const earlier = this.tries.filter((old) =>
      current(old.hold.feed) === current(hold.feed) && old.to === to && isOlder(old.title, title)
    );
    const latest = new Map(earlier.map((old) => [old.title, old]));
    const passed = [...latest.values()].find((old) =>
      old.outcome === "held" && old.hold.feed === hold.feed &&
      (old.hold === hold || old.hold.state === "committed")
    );
    if (passed) this.#timeline.fail(1, `${nameOf(next)} went ahead of ${passed.title}`);
    this.tries.push(next);
  }

  /** What has been read for a feed that is still followed, and is not taken yet. */
  owed(): [name: string, feed: Feed][] {
    const taken = Map.groupBy(this.tries.filter(({ outcome }) => outcome === "taken"), nameOf);
    return this.#holds.flatMap(({ feed: part, state, read }) => {
      const feed = current(part);
      if (state === "lost" || feed.isRemoved || feed.info.state === "paused") return [];
      return [...read].flatMap((title) => this.#destinations.map((to) => nameOf({ title, to })))
        .filter((name) => !taken.get(name)?.some(({ hold }) => current(hold.feed) === feed))
        .map((name): [string, Feed] => [name, feed]);
    });
  }

  /** Judged at the end, since only then is it known which holds were lost. */
  checkRepeats(): void {
    for (const [feed, tries] of Map.groupBy(this.tries, ({ hold }) => current(hold.feed))) {
      for (const [name, all] of Map.groupBy(tries, nameOf)) {
        const routes = Math.max(1, this.#routes(feed, all[0].title));
        const kept = all.filter(({ hold }) => hold.state !== "lost");
        const taken = kept.filter(({ outcome }) => outcome === "taken").length;
        if (taken > routes) this.#timeline.fail(1, `${name} was taken ${taken} times`);
        // A key that was never stored is made again, which gives the same at the same address.
        const keyed = all.filter(({ hold }) =>
          hold.state !== "lost" || all.every((other) => other.hold.url === hold.url)
        );
        const keys = new Set(keyed.map(({ key }) => key)).size;
        if (keys > routes) this.#timeline.fail(1, `${name} had ${keys} keys`);
      }
    }
  }

  /** Through how many feeds an entry came before they became this one. */
  #routes(feed: Feed, title: string): number {
    const before = feed.parts.reduce((sum, part) => sum + this.#routes(part, title), 0);
    return before || Number(this.#holds.some((hold) => hold.feed === feed && hold.read.has(title)));
  }
}

function nameOf({ title, to }: Pick<Try, "title" | "to">): string {
  return to ? `${title} for ${to}` : title;
}

function isOlder(title: string, than: string): boolean {
  const [[url, number], [otherUrl, otherNumber]] = [title.split(" "), than.split(" ")];
  return url === otherUrl && Number(number) < Number(otherNumber);
}

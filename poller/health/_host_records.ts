import { LONGEST_ABSENCE } from "../../fetch/request_path.ts";
import type { FeedStore, HostPause } from "../../store/feed_store.ts";
import { isFromTheFuture } from "../policy/_clock_rule.ts";
import type { HostHealth } from "../policy/_host_health.ts";
import { parseJson } from "./_notes.ts";

/** How the name of a group of hosts starts. Its rest is a registrable domain. */
export const GROUP = "*.";

/** The health of each host that has any to speak of, shared with other workers through the store. */
export class HostRecords {
  readonly #health = new Map<string, HostHealth>();
  /** The names to write, each with the end of the rest that its new health replaces. */
  readonly #changed = new Map<string, number>();
  #hasGroups = false;

  get hasChanges(): boolean {
    return this.#changed.size > 0;
  }

  all(): [name: string, health: HostHealth][] {
    return [...this.#health];
  }

  get(name: string): HostHealth | undefined {
    return this.#health.get(name);
  }

  set(name: string, health: HostHealth | undefined): void {
    const replaced = Math.max(this.#changed.get(name) ?? 0, this.#health.get(name)?.until ?? 0);
    this.#changed.set(name, replaced);
    this.#keep(name, health);
  }

  /** The name under which a host is paced: that of its group if it is in one, or else its own. */
  groupOf(host: string): string {
    if (!this.#hasGroups || host.startsWith(GROUP)) return host;
    for (let domain = withoutPort(host); domain.includes("."); domain = parentOf(domain)) {
      if (this.#health.has(GROUP + domain)) return GROUP + domain;
    }
    return host;
  }

  async save(store: FeedStore): Promise<void> {
    await Promise.all([...this.#changed].map(async ([name, replaced]) => {
      const health = this.#health.get(name);
      // A store lets a rest only grow. This ends the one that we know of, and no later one.
      if (!health || health.until < replaced) await store.resumeHost(name, replaced);
      if (health) await store.pauseHost(toPause(name, health));
      if (this.#health.get(name) === health) this.#changed.delete(name);
    }));
  }

  /** Takes up what other workers have stored. Tells whether any host's rest has changed. */
  async load(store: FeedStore, now: number): Promise<boolean> {
    const before = new Map(this.#health);
    const pauses = await store.listPauses();
    const stored = new Map(pauses.map((pause) => [pause.host, fromPause(pause)]));
    let hasNews = false;
    for (const name of new Set([...before.keys(), ...stored.keys()])) {
      if (this.#changed.has(name) || this.#health.get(name) !== before.get(name)) continue;
      const health = stored.get(name);
      hasNews ||= health?.until !== before.get(name)?.until;
      this.#keep(name, health);
      if (!health) continue;
      // Nobody has asked the host for long.
      if (health.until < now - 2 * LONGEST_ABSENCE) this.set(name, undefined);
      else if (isFromTheFuture(health.plannedAt, now)) this.set(name, withoutRest(health, now));
    }
    return hasNews;
  }

  #keep(name: string, health: HostHealth | undefined): void {
    if (health) this.#health.set(name, health);
    else this.#health.delete(name);
    this.#hasGroups ||= name.startsWith(GROUP);
  }
}

/** The rest is void by the clock's rule, but the feeds in the line may have older turns. */
function withoutRest({ line }: HostHealth, now: number): HostHealth | undefined {
  return line && { until: now, cause: "pace", strikes: 0, plannedAt: now, line };
}

export function withoutPort(host: string): string {
  return host.replace(/:\d+$/, "");
}

function parentOf(domain: string): string {
  return domain.slice(domain.indexOf(".") + 1);
}

function toPause(host: string, { until, strikes, ...detail }: HostHealth): HostPause {
  return { host, until, strikes, detail: JSON.stringify(detail) };
}

/** A pause of format 1, or from a store that drops details, was for a 429 if it has strikes. */
function fromPause({ until, strikes, detail }: HostPause): HostHealth {
  const cause = strikes > 0 ? "rate-limit" : "pace";
  const plannedAt = until - LONGEST_ABSENCE;
  return { until, cause, strikes, plannedAt, ...parseJson<Partial<HostHealth>>(detail) };
}

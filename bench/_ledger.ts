import type { Entry } from "../mod.ts";

/** What became of a feed's entries. Accounts of several feeds add up. */
export interface Account {
  /** Entries that were published after the feed's first reading, or were part of it. */
  entries: number;
  /** Deliveries of an entry after its first. */
  repeated: number;
  /** Entries that were never delivered. */
  lost: number;
  /** Those of the lost entries that had been sent to the poller. */
  dropped: number;
  /** Runs of lost entries. */
  gaps: number;
  /** Those of the gaps that no event reported. */
  silentGaps: number;
  /** Reports of a gap where nothing was lost. */
  falseGaps: number;
}

/** An entry's number, which a simulated publisher puts in its title. */
export function numberOf({ title }: Entry): number {
  return Number(title!.split(" ").at(-1));
}

export function sumAccounts(accounts: Account[]): Account {
  const sum = {
    entries: 0,
    repeated: 0,
    lost: 0,
    dropped: 0,
    gaps: 0,
    silentGaps: 0,
    falseGaps: 0,
  };
  for (const account of accounts) {
    for (const field of Object.keys(sum) as (keyof Account)[]) sum[field] += account[field];
  }
  return sum;
}

/** A publisher's own books on its entries, which it numbers from 0 in order of publication. */
export class Ledger {
  readonly #served = new Set<number>();
  readonly #deliveries: number[] = [];
  /** The entries of each event that had `gap` set. */
  readonly #reports: number[][] = [];
  #first: number | undefined;

  /** The entries from `first` up to but not including `end` have been sent. */
  served(first: number, end: number): void {
    this.#first ??= first;
    for (let entry = first; entry < end; entry++) this.#served.add(entry);
  }

  delivered(entry: number): void {
    this.#deliveries[entry] = (this.#deliveries[entry] ?? 0) + 1;
  }

  reportedGap(entries: number[]): void {
    this.#reports.push(entries);
  }

  /** Accounts for the entries before `end`. A gap counts as reported with the entry after it. */
  close(end: number): Account {
    const account = sumAccounts([]);
    const gapEnds = new Set<number>();
    for (let entry = this.#first ?? 0; entry < end; entry++) {
      account.entries++;
      if (this.#deliveries[entry]) account.repeated += this.#deliveries[entry] - 1;
      else {
        account.lost++;
        if (this.#served.has(entry)) account.dropped++;
        gapEnds.delete(entry);
        gapEnds.add(entry + 1);
      }
    }
    const reported = new Set(this.#reports.flat());
    account.gaps = gapEnds.size;
    account.silentGaps = [...gapEnds].filter((entry) => !reported.has(entry)).length;
    account.falseGaps = this.#reports.filter((each) => !each.some((n) => gapEnds.has(n))).length;
    return account;
  }
}

import { hash48 } from "../../internal/hash.ts";
import type { Item } from "./_document.ts";
import type { Recognition } from "./_match.ts";
import {
  canCompareFiles,
  type EntryRecord,
  FIRST_EDIT_BIT,
  hasGainedFile,
  haveSameSource,
  type Trait,
} from "./_traits.ts";

/** A new date, host or query changes nothing that a reader sees. */
const EDITABLE: Trait[] = ["title", "text", "path", "file"];
/** A record's flags say which traits changed at the last reading, and which at the last two. */
const TRAIT_MASK = (1 << EDITABLE.length) - 1;
const PATH_BIT = 1 << EDITABLE.indexOf("path");
/** A record's `reported` holds two numbers below this one. */
const PRINTS = 2 ** 24;
const ALWAYS_MASS = 20;
const FEWEST_OF_MOST = 5;
const FEWEST_OF_ALL = 3;

/**
 * The items whose changes are worth reporting. It also notes in each item's record how the entry
 * has been changing. `followsLastReading` is false if a poll in between found no change.
 */
export function findEdits({ matches, redated }: Recognition, followsLastReading: boolean): Item[] {
  const changes = new Map<Item, number>();
  for (const [item, old] of matches) {
    item.record.reported = old.reported;
    const changed = changedTraits(item.record, old);
    if (changed !== 0) changes.set(item, changed);
  }
  // By trait, so that a corrected title is still reported when every footer changes with it.
  const mass = maskOf((_, bit) =>
    isMass([...changes.values()].filter((changed) => changed & bit).length, matches.size)
  );
  const edited = new Map<string, Item>();
  for (const [item, changed] of changes) {
    const [{ record }, old] = [item, matches.get(item)!];
    const history = followsLastReading ? old.flags >> FIRST_EDIT_BIT : 0;
    const [lastTime, lastTwoTimes] = [history & TRAIT_MASK, history >> EDITABLE.length];
    record.flags |= (changed | (changed & lastTime) << EDITABLE.length) << FIRST_EDIT_BIT;
    const reissuedAt = changed & ~PATH_BIT ? redated.get(item) : undefined;
    const version = EDITABLE.map((trait) => record[trait]).join();
    const print = hash48(version + (reissuedAt ?? "")) % (PRINTS - 1) + 1;
    const goesBack = print === old.reported % PRINTS || print === Math.floor(old.reported / PRINTS);
    if (goesBack || (reissuedAt === undefined && !(changed & ~mass & ~lastTwoTimes))) continue;
    record.reported = old.reported % PRINTS * PRINTS + print;
    // An entry that is listed twice is reported once.
    const key = `${version} ${record.link} ${record.date}`;
    if (!edited.has(key)) edited.set(key, item);
  }
  return [...edited.values()];
}

function changedTraits(record: EntryRecord, old: EntryRecord): number {
  if (haveSameSource(record, old)) return 0;
  return maskOf((trait) => {
    if (record[trait] === old[trait]) return false;
    if (trait === "title" || trait === "text") return true;
    // An address that changes with the id is as made up as the id.
    if (record.id !== old.id) return false;
    if (trait === "path" || hasGainedFile(record, old)) return true;
    return record.file !== undefined && canCompareFiles(record, old);
  });
}

function maskOf(isSet: (trait: Trait, bit: number) => boolean): number {
  return EDITABLE.reduce((mask, trait, at) => isSet(trait, 1 << at) ? mask | 1 << at : mask, 0);
}

function isMass(changed: number, known: number): boolean {
  return changed >= ALWAYS_MASS || (changed >= FEWEST_OF_MOST && 2 * changed > known) ||
    (changed >= FEWEST_OF_ALL && changed === known);
}

import type { Item } from "./_document.ts";
import type { Matches } from "./_match.ts";
import {
  areIdentical,
  type EntryRecord,
  FIRST_EDIT_BIT,
  haveSameSource,
  type Trait,
} from "./_traits.ts";

/** A new date, host or query changes nothing that a reader sees. */
const EDITABLE: Trait[] = ["title", "text", "path", "file"];
/** A record's flags say which traits changed at the last reading, and which at the last two. */
const TRAIT_MASK = (1 << EDITABLE.length) - 1;
const ALWAYS_MASS = 20;
const FEWEST_OF_MOST = 5;
const FEWEST_OF_ALL = 3;

/**
 * The items whose changes are worth reporting. It also notes in each item's record how the entry
 * has been changing. `followsLastReading` is false if a poll in between found no change.
 */
export function findEdits(matches: Matches, followsLastReading: boolean): Item[] {
  const changes = new Map<Item, number>();
  for (const [item, old] of matches) {
    const changed = changedTraits(item.record, old);
    if (changed !== 0) changes.set(item, changed);
  }
  // By trait, so that a corrected title is still reported when every footer changes with it.
  const mass = maskOf((_, bit) =>
    isMass([...changes.values()].filter((changed) => changed & bit).length, matches.size)
  );
  const edited: Item[] = [];
  for (const [item, changed] of changes) {
    const history = followsLastReading ? matches.get(item)!.flags >> FIRST_EDIT_BIT : 0;
    const [lastTime, lastTwoTimes] = [history & TRAIT_MASK, history >> EDITABLE.length];
    item.record.flags |= (changed | (changed & lastTime) << EDITABLE.length) << FIRST_EDIT_BIT;
    const isCopy = (): boolean => edited.some(({ record }) => areIdentical(record, item.record));
    if (changed & ~mass & ~lastTwoTimes && !isCopy()) edited.push(item);
  }
  return edited;
}

function changedTraits(record: EntryRecord, old: EntryRecord): number {
  if (haveSameSource(record, old)) return 0;
  // An address that changes with the id is as made up as the id.
  const keepsId = record.id === old.id;
  return maskOf((trait) =>
    record[trait] !== old[trait] && (keepsId || trait === "title" || trait === "text")
  );
}

function maskOf(isSet: (trait: Trait, bit: number) => boolean): number {
  return EDITABLE.reduce((mask, trait, at) => isSet(trait, 1 << at) ? mask | 1 << at : mask, 0);
}

function isMass(changed: number, known: number): boolean {
  return changed >= ALWAYS_MASS || (changed >= FEWEST_OF_MOST && 2 * changed > known) ||
    (changed >= FEWEST_OF_ALL && changed === known);
}

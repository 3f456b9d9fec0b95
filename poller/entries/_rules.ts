// When an entry with a new id is an old one, and when one with an old id is new. Missing an entry
// is worse than repeating it. docs/entries.md states these rules for users.
import type { Evidence } from "./_evidence.ts";

/** What the rest of the document must show before a match counts. */
export type Support =
  | "none"
  /** Many entries have a new id and other changes too, as when a site moves. */
  | "many-moved"
  /** Most entries have a new id and a new date, as when both are made up at every build. */
  | "most-redated"
  /** Most entries have a new id, and were recognised by the other rules. */
  | "most-matched";

export interface Rule {
  needs: Support;
  holds(pair: Evidence): boolean;
}

/** So many entries do not look alike by chance. */
export const MANY = 5;

/** The strongest first. */
export const RULES: Rule[] = [
  // Only the id is new. With no date, the same words may have been posted again.
  {
    needs: "none",
    holds: (pair) =>
      pair.isIdentical &&
      (pair.same("date") || (pair.hasJustLeft && (pair.allIdsAreNew || pair.sharesItsId))),
  },
  { needs: "none", holds: keepsTitleAndDate },
  { needs: "none", holds: isRetitled },
  // An episode was withdrawn and uploaded again.
  {
    needs: "none",
    holds: (pair) =>
      pair.unique("title") && pair.same("date") && pair.unique("text") && pair.wasWithdrawn,
  },
  // From http to https, or a trailing slash.
  {
    needs: "none",
    holds: (pair) => pair.isRespelled && !pair.otherEnclosure && !hasNewDateAndText(pair),
  },
  // The date is that of the build. A short text could as well have been posted again.
  {
    needs: "none",
    holds: (pair) =>
      pair.same("title") && pair.hasJustLeft && pair.sameLongText && !pair.otherEnclosure &&
      (pair.sameAddress || (pair.sharesItsId && pair.same("link"))),
  },
  // An earlier document has shown that the ids do not last.
  {
    needs: "none",
    holds: (pair) =>
      pair.hadAnotherId && pair.allIdsAreNew && pair.sameAddress && keepsTitleAndText(pair),
  },
  { needs: "many-moved", holds: (pair) => pair.same("title") && pair.same("date") },
  { needs: "many-moved", holds: keepsItsOwnTitle },
  { needs: "most-redated", holds: keepsTitleAndText },
  // An edit, in a feed with no dates and no lasting guids.
  {
    needs: "most-matched",
    holds: (pair) => pair.isUndated && pair.same("title") && pair.unique("link"),
  },
];

function keepsTitleAndDate(pair: Evidence): boolean {
  if (!pair.same("title") || pair.differs("date") || pair.otherEnclosure) return false;
  if (pair.differs("text")) return pair.same("date") && pair.sameAddress && pair.isCorroborated;
  if (pair.sameAddress || pair.sameLongText) return true;
  if (pair.isUndated) return pair.same("text") && pair.similarAddress;
  return pair.similarAddress || (pair.unique("text") && pair.allIdsAreNew && pair.isCorroborated);
}

function isRetitled(pair: Evidence): boolean {
  if (pair.same("title") || pair.differs("date") || pair.otherEnclosure) return false;
  if (pair.sameAddress && pair.same("text") && (pair.isCorroborated || pair.sameLongText)) {
    return true;
  }
  if (pair.same("date") && pair.unique("enclosure") && pair.isCorroborated) return true;
  if (!pair.hasJustLeft) return false;
  if (pair.same("date") && pair.sameLongText && pair.isCorroborated) return true;
  return isAlikeButForTitle(pair) && pair.hasNoGuid;
}

/** With no guid, a new title alone makes a new id, so less evidence will do. */
function isAlikeButForTitle(pair: Evidence): boolean {
  if (!pair.isCorroborated) return pair.unique("link") && pair.same("date") && pair.same("text");
  if (pair.unique("link")) return pair.same("date") || !pair.differs("text");
  return !pair.differs("link") && (pair.sameLongText || (pair.unique("text") && pair.same("date")));
}

/** A move that changed the dates too, or a feed that has none. */
function keepsItsOwnTitle(pair: Evidence): boolean {
  if (!pair.unique("title")) return false;
  if (pair.isUndated) {
    if (pair.similarAddress) return !pair.differs("text");
    // A few short texts may be taking turns, as "Open" and "Closed" do.
    return pair.unique("text") && (pair.sameLongText || pair.entryCount >= MANY);
  }
  if (pair.same("text")) return !pair.hasNewDate();
  // Reports with fixed titles, such as the weather of several towns, may be dated hours back.
  return !pair.hasNewDate(1);
}

function keepsTitleAndText(pair: Evidence): boolean {
  if (!pair.same("title") || pair.differs("text") || pair.otherEnclosure) return false;
  if (!pair.hasJustLeft) return false;
  if (pair.sameAddress || (pair.same("text") && pair.similarAddress)) return true;
  return pair.allIdsAreNew &&
    (pair.sameLongText ||
      (pair.unique("text") && !pair.differs("link") && pair.entryCount >= MANY));
}

function hasNewDateAndText(pair: Evidence): boolean {
  return pair.differs("date") && pair.differs("text");
}

/** Whether an item is another entry than the remembered one whose id it has. */
export function isAnotherEntry(pair: Evidence): boolean {
  // A notice with a fixed title and link.
  if (!pair.differs("title")) return hasNewDateAndText(pair) && pair.hasNoGuid;
  // A guid that is used again.
  const changes = (["link", "enclosure", "date", "text"] as const).filter((trait) =>
    pair.differs(trait)
  );
  return changes.length >= 2 && !pair.same("date") && !pair.unique("link") &&
    !pair.unique("text") && !(pair.unique("enclosure") && pair.isCorroborated);
}

/** Whether two identical items of one document are one entry, though their guids differ. */
export function isListedTwice(pair: Evidence): boolean {
  return pair.same("title") && pair.sameAddress &&
    (pair.unique("enclosure") || pair.same("date") || pair.same("text"));
}

// From a due feed to its answer: the request, and the other addresses that it may lead to.
import { discoverFeeds } from "../../feed/discover_feeds.ts";
import { parseFeedUrl } from "../../feed/feed_url.ts";
import { inheritCredentials, type Reply, statusFailure } from "../../fetch/request_path.ts";
import { DAY } from "../../internal/units.ts";
import type { Answer } from "../policy/_decide.ts";
import { distrustsValidators, needsCheck } from "../policy/_validators.ts";
import { type Address, LONGEST_LINK } from "../record/_state.ts";
import { errorAnswer, type Session, storable } from "./_session.ts";

/** A page may announce a feed for each of its tags. */
const MOST_CANDIDATES = 3;
/** A new address gets this many failures before the old one is tried too. */
const FAILURES_BEFORE_GOING_BACK = 1;

/** Gives the answer, and the address's part of the feed with what the requests have settled. */
export async function fetchFeed(session: Session, now: number): Promise<[Answer, Address]> {
  const { url, state } = session;
  const { address, publisher: { bodyHash }, undelivered } = state;
  const asked = { ...address };
  if (bodyHash === undefined && address.announced) {
    // The last poll found this address on a page, and then had to wait for the host.
    asked.announced = undefined;
    return [await askCandidate(session, new URL(address.announced.url), now), asked];
  }
  const isDistrusted = distrustsValidators(address, now);
  const isCheck = !isDistrusted && needsCheck(state, now);
  if (isCheck) asked.checkedAt = now;
  if (!isDistrusted) asked.unconditionalUntil = undefined;
  const needsDocument = undelivered.documentAt! <= now;
  const hasDueEntries = needsDocument || undelivered.count > 0 && !(undelivered.retryAt! > now);
  const answer = await session.ask(url, {
    validators: isDistrusted || isCheck || needsDocument ? undefined : address,
    // Unhandled entries are given again with their document, if the server sends that anyway.
    knownHash: hasDueEntries ? undefined : bodyHash,
  });
  if (isFeed(answer)) return [await followAnnounced(session, answer, asked, now) ?? answer, asked];
  // Only until a feed has been read: later, a web page is a parked domain or a login wall.
  const other = bodyHash === undefined
    ? await discover(session, answer, now, true)
    : await goBack(session, answer);
  return [other ?? answer, asked];
}

function isFeed({ kind }: Answer): boolean {
  return kind === "changed" || kind === "same";
}

/** The answer of another URL as a move there, unless that only redirects to where we are. */
function asMove(session: Session, answer: Answer, url: URL): Answer {
  const movedTo = answer.movedTo ?? storable(url.href);
  return { ...answer, movedTo: movedTo === session.url.href ? undefined : movedTo };
}

/** The first feed that a web page leads to. A page that only refreshes to another is followed once. */
async function discover(
  session: Session,
  page: Answer,
  now: number,
  mayGoOn: boolean,
): Promise<Answer | undefined> {
  if (page.kind !== "error" || !page.reply || page.error.code !== "not-a-feed") return undefined;
  const candidates = candidatesOn(page.reply);
  let firstError: Answer | undefined;
  for (const candidate of candidates) {
    let answer = await askCandidate(session, new URL(candidate), now);
    if (mayGoOn && candidate === candidates.at(-1)) {
      answer = await discover(session, answer, now, false) ?? answer;
    }
    if (answer.kind === "changed" || answer.kind === "error" && answer.restsUntil) return answer;
    if (answer.reply?.status !== 410) firstError ??= answer;
  }
  return firstError;
}

/** If the host allows no further request now, the address is noted for the next poll. */
async function askCandidate(session: Session, candidate: URL, now: number): Promise<Answer> {
  const url = inheritCredentials(session.url, candidate);
  session.candidate = { url: candidate.href, since: now, retryAt: now };
  const answer = await session.askNext(url);
  if (answer.kind === "changed") return { ...asMove(session, answer, url), isDiscovered: true };
  // A candidate's 410 says nothing about the subscription.
  return answer.kind === "gone" ? errorAnswer(statusFailure(answer.reply), answer.reply) : answer;
}

function candidatesOn({ bytes, url, headers }: Reply): string[] {
  return discoverFeeds(bytes, { url, contentType: headers.get("content-type") })
    .map((candidate) => candidate.url)
    .filter((candidate) => candidate !== url)
    .slice(0, MOST_CANDIDATES);
}

/** A 301 can be a mistake. When the address that it gave dies, the old one may still work. */
async function goBack(session: Session, failure: Answer): Promise<Answer | undefined> {
  const { subscription: { movedFrom }, address: { failures } } = session.state;
  // A server that asks us to wait is alive, and the old address would only lead to it again.
  const asksToWait = failure.reply?.status === 429 || failure.reply?.headers.has("retry-after");
  if (!movedFrom || asksToWait) return undefined;
  if (failure.kind === "error" && (failure.isOffline || failures < FAILURES_BEFORE_GOING_BACK)) {
    return undefined;
  }
  const url = new URL(movedFrom.url);
  const answer = await session.tryNext(url, { strayed: movedFrom.strayed });
  return answer?.kind === "changed" ? asMove(session, answer, url) : undefined;
}

/** Follows `itunes:new-feed-url` once its target is a feed. Until then it is noted in `asked`. */
async function followAnnounced(
  session: Session,
  answer: Answer,
  asked: Address,
  now: number,
): Promise<Answer | undefined> {
  const known = asked.announced;
  const href = answer.kind === "changed" ? announcedBy(answer) : known?.url;
  const isHere = (url?: string): boolean =>
    url !== undefined && [session.url.href, answer.reply!.url, answer.movedTo].includes(url);
  if (href === undefined || isHere(href)) return void (asked.announced = undefined);
  const { since = now, retryAt = now } = known?.url === href ? known : {};
  if (now < retryAt) return undefined;
  const url = inheritCredentials(session.url, new URL(href));
  const target = await session.tryNext(url);
  // Two feeds that name each other, or a target that redirects here, would move us for ever.
  const leadsBack = target?.kind === "changed" &&
    (isHere(target.reply.url) || isHere(announcedBy(target)));
  if (target?.kind === "changed" && !leadsBack) {
    asked.announced = undefined;
    return asMove(session, target, url);
  }
  const wait = leadsBack ? 30 * DAY : Math.min((now - since) / 2, DAY);
  asked.announced = { url: href, since, retryAt: Math.floor(now + wait) };
  return undefined;
}

function announcedBy({ document }: Answer & { kind: "changed" }): string | undefined {
  const href = parseFeedUrl(document.head.links?.movedTo ?? "");
  return href && href.length <= LONGEST_LINK ? href : undefined;
}

// The values of flags, from what people type. Each gives `undefined` for text that it cannot read.
import type { FeedSettings } from "../../mod.ts";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const TIME_UNITS: [RegExp, number][] = [
  [/^ms$/, 1],
  [/^s(ec(ond)?s?)?$/, 1000],
  [/^m(in(ute)?s?)?$/, MINUTE],
  [/^h(rs?|ours?)?$/, HOUR],
  [/^d(ays?)?$/, DAY],
  [/^w(eeks?)?$/, 7 * DAY],
];

export function duration(text: string): number | undefined {
  // Any other bare number could be meant as seconds or as minutes.
  if (text === "0") return 0;
  if (!/^(\d+(\.\d+)? ?[a-z]+ ?)+$/i.test(text)) return undefined;
  let total = 0;
  for (const [, amount, name] of text.toLowerCase().matchAll(/([\d.]+) ?([a-z]+)/g)) {
    total += Number(amount) * (TIME_UNITS.find(([pattern]) => pattern.test(name))?.[1] ?? NaN);
  }
  return Number.isFinite(total) ? Math.round(total) : undefined;
}

export function size(text: string): number | undefined {
  const [, amount, prefix = "", binary] = /^(\d+(?:\.\d+)?) ?(?:([kmg])(i)?)?b?$/i.exec(text) ?? [];
  const power = prefix ? "kmg".indexOf(prefix.toLowerCase()) + 1 : 0;
  return Math.round(Number(amount) * (binary ? 1024 : 1000) ** power) || undefined;
}

export function count(text: string): number | undefined {
  return /^\d{1,9}$/.test(text) && Number(text) || undefined;
}

export function positive(text: string): number | undefined {
  return /^(\d{1,9}(\.\d*)?|\.\d+)$/.test(text) && Number(text) || undefined;
}

/** One name, or several with commas between them. */
export function elementNames(text: string): string[] | undefined {
  const names = text.split(",").map((name) => name.trim());
  return names.every((name) => /^[^\s<>]+$/.test(name)) ? names : undefined;
}

export function header(text: string): [name: string, value: string] | undefined {
  const [, name, value] = /^([\w-]+):\s*(.*)$/.exec(text) ?? [];
  return name ? [name, value] : undefined;
}

/** A header's name, and the environment variable that holds its value. */
export function headerVariable(text: string): [name: string, variable: string] | undefined {
  const [, name, variable] = /^([\w-]+)(?:=|: ?)(\w+)$/.exec(text) ?? [];
  return name ? [name, variable] : undefined;
}

export function json(text: string): FeedSettings["data"] {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Folder names, outermost first. A slash inside a name is typed as `\/`. */
export function folder(text: string): string[] | undefined {
  const names = text.split(/(?<!\\)\//).map((name) => name.replaceAll("\\/", "/").trim())
    .filter(Boolean);
  return names.length > 0 ? names : undefined;
}

export function httpUrl(text: string): string | undefined {
  return /^https?:\/\//i.test(text) && URL.canParse(text) ? text : undefined;
}

/** Where a server listens. */
export interface Address {
  host: string;
  port: number;
}

/** `HOST:PORT`, `[IPv6]:PORT`, or a bare port, which means loopback. */
export function address(text: string): Address | undefined {
  const [, name, ipv6, port] = /^(?:(?:([\w.-]+)|\[([\da-f:.]+)\])?:)?(\d{1,5})$/i.exec(text) ?? [];
  if (!port || Number(port) > 65_535) return undefined;
  return { host: name ?? ipv6 ?? "127.0.0.1", port: Number(port) };
}

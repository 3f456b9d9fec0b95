/** `URL.parse`, which early releases of Node 20 and some browsers lack. */
export function parseUrl(text: string, base?: string): URL | undefined {
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}

/** `new URL(href).host` for a normalised http(s) URL, at a tenth of the cost. */
export function hostOf(href: string): string {
  const start = href.indexOf("//") + 2;
  const end = href.indexOf("/", start);
  return href.slice(Math.max(start, href.lastIndexOf("@", end) + 1), end);
}

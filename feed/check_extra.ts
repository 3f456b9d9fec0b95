import { refuse } from "../internal/arguments.ts";

/** These signs show a tag, or several names, in place of one name. */
const NAME = /^[^\s,<>]+$/;

/** Checks the option `extra`, and gives a copy of it. */
export function checkExtra(names: readonly string[] | undefined): string[] | undefined {
  if (names === undefined) return undefined;
  if (!Array.isArray(names)) refuse("invalid-option", "extra", "an array of names", names);
  return Array.from(names, (name, index) => {
    if (typeof name === "string" && NAME.test(name)) return name;
    return refuse("invalid-option", `extra[${index}]`, 'one name, such as "yt:videoId"', name);
  });
}

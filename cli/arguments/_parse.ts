import { parseArgs } from "node:util";
import { COMMANDS } from "./_commands.ts";
import { type Flag, type FlagName, FLAGS, type Flags, spelling } from "./_flags.ts";
import { UsageError } from "./_usage_error.ts";

const NAMES = new Map((Object.keys(FLAGS) as FlagName[]).map((name) => [spelling(name), name]));

interface CommandLine {
  /** Absent only with `--help` or `--version`. */
  command?: string;
  operands: string[];
  flags: Flags;
}

export function parseCommandLine(args: string[]): CommandLine {
  const options = Object.fromEntries([...NAMES].map(([long, name]) => {
    const { value, short }: Flag = FLAGS[name];
    return [long, { type: value ? "string" as const : "boolean" as const, ...short && { short } }];
  }));
  // Not strict, so that the complaints are ours and can say what to do.
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const asksForHelp = positionals[0] === "help";
  const [command, ...operands] = positionals.slice(asksForHelp ? 1 : 0);
  if (command !== undefined && !Object.hasOwn(COMMANDS, command)) throw unknownCommand(command);
  const flags: Flags = { help: asksForHelp };
  for (const token of tokens) if (token.kind === "option") readFlag(flags, token, command);
  // Without quotes, a header's value becomes an operand, which a later error would show.
  if (command === "set" && flags.header?.some(([, value]) => value === "")) {
    throw new UsageError('--header needs a value. Put quotes around "Name: value".');
  }
  if (flags.noMatchEntries) {
    if (flags.matchEntries) {
      throw new UsageError("Give --match-entries or --no-match-entries, not both.");
    }
    flags.matchEntries = false;
  }
  if (flags.webhookFormat && !flags.webhook) {
    throw new UsageError("--webhook-format needs --webhook.");
  }
  if (!flags.help && !flags.version) checkOperands(command, operands);
  return { command, operands, flags };
}

function readFlag(
  flags: Flags,
  token: { name: string; rawName: string; value?: string; inlineValue?: boolean },
  command: string | undefined,
): void {
  const { rawName, value: given } = token;
  const name = NAMES.get(token.name);
  if (!name) {
    const guess = nearest(token.name, NAMES.keys());
    throw new UsageError(
      `There is no flag ${rawName}. ${guess ? `Did you mean --${guess}?` : SEE_HELP}`,
    );
  }
  const { value, group, repeats }: Flag = FLAGS[name];
  if (!group && command && !COMMANDS[command].own?.includes(name)) {
    const owners = Object.keys(COMMANDS).filter((other) => COMMANDS[other].own?.includes(name));
    throw new UsageError(
      `${rawName} is a flag of "${owners.join('" and "')}", not of "${command}".`,
    );
  }
  if (!value) {
    if (given !== undefined) throw new UsageError(`${rawName} takes no value.`);
    return void Object.assign(flags, { [name]: true });
  }
  const isMissing = given === undefined || (!token.inlineValue && given.startsWith("--"));
  const parsed = isMissing ? undefined : value.read(given);
  if (parsed === undefined) {
    const found = isMissing || value.secret ? "" : `, not ${JSON.stringify(given)}`;
    throw new UsageError(`${rawName} needs ${value.allowed}${found}.`);
  }
  const earlier = (flags[name] ?? []) as unknown[];
  Object.assign(flags, { [name]: repeats ? [...earlier, parsed] : parsed });
}

const SEE_HELP = 'See "feedclock --help".';

function checkOperands(command: string | undefined, given: string[]): void {
  if (command === undefined) {
    throw new UsageError(`Give a command: ${Object.keys(COMMANDS).join(", ")}. ${SEE_HELP}`);
  }
  const { operands, examples } = COMMANDS[command];
  const example = `For example: feedclock ${examples[0]}`;
  const words = operands.split(" ").filter(Boolean);
  const needed = words.filter((word) => !word.startsWith("["));
  if (given.length < needed.length) {
    const what = needed.join(" and a ").replace("...", "").replaceAll("|", " or ");
    throw new UsageError(
      `"${command}" needs ${/^[A-Z]/.test(what) ? "a " : ""}${what}. ${example}`,
    );
  }
  const most = operands.includes("...") ? Infinity : words.length;
  if (given.length > most) {
    throw new UsageError(`"${command}" has no use for ${JSON.stringify(given[most])}. ${example}`);
  }
}

function unknownCommand(word: string): UsageError {
  const meanings = new Map([["version", "--version"]]);
  for (const [name, { synonyms }] of Object.entries(COMMANDS)) {
    for (const known of [name, ...synonyms?.split(" ") ?? []]) meanings.set(known, name);
  }
  const meant = meanings.get(word.toLowerCase()) ?? nearest(word, Object.keys(COMMANDS)) ??
    meanings.get(nearest(word, meanings.keys()) ?? "");
  const guess = /[./]/.test(word) ? `poll ${word}` : meant;
  const advice = guess ? `Did you mean "feedclock ${guess}"?` : SEE_HELP;
  return new UsageError(`There is no command ${JSON.stringify(word)}. ${advice}`);
}

/** A word that `typed` is the start of, or that has the same letters but for one or two. */
function nearest(typed: string, words: Iterable<string>): string | undefined {
  const lacking = (from: string, word: string): number =>
    [...word].reduce((rest, letter) => rest.replace(letter, ""), from).length;
  const lower = typed.toLowerCase();
  return [...words].find((word) =>
    (lower.length > 1 && word.startsWith(lower)) ||
    (word[0] === lower[0] && lacking(lower, word) + lacking(word, lower) <= 2)
  );
}

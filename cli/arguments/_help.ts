import { COMMANDS, SOURCES } from "./_commands.ts";
import { type Flag, type FlagName, FLAGS, spelling } from "./_flags.ts";

const COLUMN = 24;

function row(left: string, right: string): string {
  const start = `  ${left}`.trimEnd();
  const rest = start.length < COLUMN ? right : `\n${right}`;
  return start.padEnd(COLUMN) + rest.replaceAll("\n", `\n${" ".repeat(COLUMN)}`);
}

function section(title: string, rows: string[]): string | undefined {
  return rows.length > 0 ? [`${title}:`, ...rows].join("\n") : undefined;
}

function flagRow(name: FlagName): string {
  const { short, value, help }: Flag = FLAGS[name];
  return row(`${short ? `-${short}, ` : ""}--${spelling(name)} ${value?.name ?? ""}`, help);
}

function groupSection(group: Flag["group"]): string | undefined {
  const names = (Object.keys(FLAGS) as FlagName[]).filter((name) =>
    (FLAGS[name] as Flag).group === group
  );
  return section(group!, names.map(flagRow));
}

function examples(lines: string[]): string | undefined {
  return section("Examples", lines.map((line) => `  feedclock ${line}`));
}

export function helpText(name: string | undefined): string {
  return `${(name ? commandHelp(name) : generalHelp()).filter(Boolean).join("\n\n")}\n`;
}

function generalHelp(): (string | undefined)[] {
  const commands = Object.entries(COMMANDS);
  return [
    "feedclock polls RSS, Atom and JSON feeds when they are worth asking.",
    "Usage: feedclock COMMAND [FLAGS]",
    section(
      "Commands",
      commands.map(([name, { operands, summary }]) => row(`${name} ${operands}`, summary)),
    ),
    `${SOURCES}\nA TIME is typed as 500ms, 30s, 15m, 1h30m, 7d or 1w.`,
    ...(["General", "Timing", "Dispatch", "Requests"] as const).map(groupSection),
    examples(["poll", "watch", "explain", "list"].map((name) => COMMANDS[name].examples[0])),
    "The exit code is 0 for success, 1 if a feed or the store failed, and 2 for a\n" +
    'mistake in the command. "feedclock COMMAND --help" shows a command\'s own flags.',
  ];
}

function commandHelp(name: string): (string | undefined)[] {
  const command = COMMANDS[name];
  const { operands, summary, details, own = [], groups = [] } = command;
  return [
    `Usage: feedclock ${[name, operands, "[FLAGS]"].filter(Boolean).join(" ")}`,
    `${summary[0].toUpperCase()}${summary.slice(1)}.`,
    details,
    section("Flags", own.map(flagRow)),
    ...["General" as const, ...groups].map(groupSection),
    examples(command.examples),
  ];
}

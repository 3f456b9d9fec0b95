// Completion scripts, made from the tables of commands and flags.
import { COMMANDS } from "./_commands.ts";
import { type Flag, type FlagName, FLAGS, spelling } from "./_flags.ts";

type Choices = NonNullable<Flag["value"]>["choices"];
type NamedFlag = Flag & { long: string };

const ALL_FLAGS = Object.entries<Flag>(FLAGS).map(([name, flag]) => (
  { ...flag, name: name as FlagName, long: spelling(name), help: flag.help.replaceAll("\n", " ") }
));
const GENERAL_FLAGS = ALL_FLAGS.filter(({ group }) => group === "General");
const ALL_COMMANDS = Object.entries(COMMANDS).map(([name, command]) => {
  const { summary, operands, own = [], groups = [] } = command;
  const flags = ALL_FLAGS.filter((flag) => own.includes(flag.name) || groups.includes(flag.group));
  // Operands in lower case are typed as they stand.
  const choices: Choices = /SOURCE|FILE/.test(operands) ? "files" : operands.match(/[a-z]+/g) ?? [];
  return { name, summary, flags, choices };
});

export const COMPLETIONS: Record<string, () => string> = { bash, zsh, fish };

function wordsOf(choices: Choices): string {
  return typeof choices === "object" ? choices.join(" ") : "";
}

function spellingsOf({ long, short }: NamedFlag): string[] {
  return short ? [`--${long}`, `-${short}`] : [`--${long}`];
}

/** All three shells read this the same way, given that fish has a backslash doubled. */
function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** When it offers no word, bash offers files. */
function bash(): string {
  const longs = (flags: NamedFlag[]): string => flags.map(({ long }) => `--${long}`).join(" ");
  const withValue = ALL_FLAGS.filter(({ value }) => value);
  const commands = ALL_COMMANDS.map(({ name, flags, choices }) =>
    `      ${name}) words='${wordsOf(choices)}' flags='${longs(flags)}'; break ;;`
  );
  const values = withValue.map((flag) =>
    `    ${spellingsOf(flag).join("|")}) words='${wordsOf(flag.value?.choices)}' ;;`
  );
  return `_feedclock() {
  local word=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} flags= i
  local words='${Object.keys(COMMANDS).join(" ")}'
  # Bash splits --flag=value into three words.
  [[ $word == = ]] && word=
  [[ $previous == = ]] && previous=\${COMP_WORDS[COMP_CWORD-2]}
  for ((i = 1; i < COMP_CWORD; i++)); do
    case \${COMP_WORDS[i-1]} in =|${withValue.flatMap(spellingsOf).join("|")}) continue ;; esac
    case \${COMP_WORDS[i]} in
${commands.join("\n")}
    esac
  done
  [[ $word == -* ]] && words="$flags ${longs(GENERAL_FLAGS)}"
  case $previous in
${values.join("\n")}
  esac
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _feedclock feedclock
`;
}

function zsh(): string {
  const action = (choices: Choices): string =>
    choices === "files" ? "_files" : wordsOf(choices) ? `(${wordsOf(choices)})` : " ";
  const specs = (flags: NamedFlag[]): string =>
    flags.flatMap((flag) => {
      const { value, repeats, help } = flag;
      const about = `[${help.replace(/[\\[\]:]/g, "\\$&")}]`;
      const rest = value ? `=${about}:${value.name}:${action(value.choices)}` : about;
      return spellingsOf(flag).map((name) => quoted(`${repeats ? "*" : ""}${name}${rest}`));
    }).join(" ");
  const summaries = ALL_COMMANDS.map(({ name, summary }) => quoted(`${name}:${summary}`));
  const commands = ALL_COMMANDS.map(({ name, flags, choices }) =>
    `    argument:${name}) _arguments $general ${specs(flags)} '*: :${action(choices)}' ;;`
  );
  return `#compdef feedclock
_feedclock() {
  local curcontext=$curcontext state state_descr line
  local -A opt_args
  local -a general=(${specs(GENERAL_FLAGS)})
  local -a summaries=(${summaries.join(" ")})
  _arguments -C $general '(-)1: :->command' '(-)*:: :->argument' && return
  case $state:$line[1] in
    command:*) _describe command summaries ;;
${commands.join("\n")}
  esac
}
# This file is either found in $fpath or sourced.
if [[ $funcstack[1] == _feedclock ]]; then _feedclock "$@"; else compdef _feedclock feedclock; fi
`;
}

function fish(): string {
  const about = (text: string): string => `-d ${quoted(text.replaceAll("\\", "\\\\"))}`;
  const offer = (choices: Choices): string =>
    choices === "files" ? "-F" : `-f -a '${wordsOf(choices)}'`;
  const rule = ({ long, short, value, help }: NamedFlag): string =>
    [`-l ${long}`, short && `-s ${short}`, value && `-r ${offer(value.choices)}`, about(help)]
      .filter(Boolean).join(" ");
  const noCommand = `-n 'not __fish_seen_subcommand_from ${Object.keys(COMMANDS).join(" ")}'`;
  const rules = ALL_COMMANDS.flatMap(({ name, summary, flags, choices }) => [
    `${noCommand} -f -a ${name} ${about(summary)}`,
    ...[offer(choices), ...flags.map(rule)]
      .map((rest) => `-n '__fish_seen_subcommand_from ${name}' ${rest}`),
  ]);
  return [...GENERAL_FLAGS.map(rule), ...rules].map((rest) => `complete -c feedclock ${rest}\n`)
    .join("");
}

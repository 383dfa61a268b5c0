/**
 * Replays scripts of a text adventure, as an example of a stateful simulation. A unit of work is a whole script, since
 * each command depends on those before it.
 */
import { definePuzzle, InputError, readLines } from "gridfan";
import { respond, timeAt } from "./rules.js";
import village from "./village.json" with { type: "json" };

const TARGET_CHUNKS = 16;

interface Script {
  name: string;
  commands: { seconds: number; text: string }[];
}

interface Transcript {
  name: string;
  lines: string[];
}

/** `script NAME` starts a script. Each line after it is `SECONDS COMMAND`, timed from the start of that game. */
function parseScripts(input: Uint8Array): Script[] {
  const scripts: Script[] = [];
  for (const line of readLines(input)) {
    const name = /^script\s+(.+)$/i.exec(line.text)?.[1];
    const [, seconds, text] = /^(\d{1,9}(?:\.\d+)?)\s+(.+)$/.exec(line.text) ?? [];
    const commands = scripts.at(-1)?.commands;
    if (name) scripts.push({ name, commands: [] });
    else if (!commands) throw new InputError('expected "script NAME"', line);
    else if (!text) throw new InputError('expected "SECONDS COMMAND" or "script NAME"', line);
    else if (Number(seconds) < (commands.at(-1)?.seconds ?? 0)) throw new InputError("the time runs backwards", line);
    else commands.push({ seconds: Number(seconds), text });
  }
  return scripts;
}

function replay({ name, commands }: Script): Transcript {
  const lines: string[] = [];
  let { place } = village.start;
  for (const { seconds, text } of commands) {
    const time = timeAt(village, seconds);
    const turn = respond(village, place, time, text);
    lines.push(`[${time}] > ${text}`, turn.reply);
    place = turn.place;
    if (turn.quit) break;
  }
  return { name, lines };
}

export default definePuzzle({
  name: "village",
  parse: parseScripts,
  plan: (scripts) => ({ size: scripts.length, chunkSize: Math.ceil(scripts.length / TARGET_CHUNKS) }),
  solve: (scripts, { start, end }) => scripts.slice(start, end).map(replay),
  reduce: (parts) => ({ transcripts: parts.flat() }),
  describe: ({ transcripts }) => transcripts.map(({ name, lines }) => [name, lines.join("\n")]),
});

/** Plays the game in a terminal, on the real clock. Start it with `npm run village`. */
import { createInterface } from "node:readline";
import { respond, timeAt } from "./rules.js";
import village from "./village.json" with { type: "json" };

const startedAt = performance.now();
let { place } = village.start;
const legend = Object.entries(village.places).map(([letter, { name }]) => `${letter} ${name}`);
console.log(
  `${village.map.join("\n")}\n${legend.join(", ")}\n\nWelcome to ${village.name}. Type help for the commands.`,
);
console.log(respond(village, place, village.start.time, "look").reply);

const terminal = createInterface({ input: process.stdin, output: process.stdout });
let open = true;
terminal.on("close", () => {
  open = false;
});
terminal.prompt();
for await (const command of terminal) {
  const turn = respond(village, place, timeAt(village, (performance.now() - startedAt) / 1000), command);
  place = turn.place;
  console.log(turn.reply);
  if (turn.quit) break;
  if (open) terminal.prompt();
}
terminal.close();

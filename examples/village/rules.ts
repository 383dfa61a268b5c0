/** The game as a pure function of the village, the player's place, the time and a command. */
import { DIRECTIONS, exitsOf } from "./map.js";

interface Resident {
  name: string;
  /** Where the resident goes at each time of day, in order. */
  timetable: Record<string, string | undefined>;
  /** What the resident can say. The first line whose place and hours fit is the one that is said. */
  lines: { text: string; place?: string; from?: string; until?: string }[];
}

/** The game's world, as village.json gives it. A place is named by its letter on the map. */
export interface Village {
  name: string;
  map: string[];
  places: Record<string, { name: string; text: string }>;
  start: { place: string; time: string };
  residents: Resident[];
}

/** The outcome of one command: the game's reply, and where the player is afterwards. */
export interface Turn {
  reply: string;
  place: string;
  quit?: true;
}

const GAME_MINUTES_PER_SECOND = 6;
const HELP = "You can: look, go DIRECTION, talk to NAME, what time is it, help, quit.";

/** Gives the game's time of day after so many real seconds. It is written as HH:MM, so that times compare as text. */
export function timeAt({ start }: Village, seconds: number): string {
  const [hours, minutes] = start.time.split(":").map(Number);
  const total = Math.floor(hours * 60 + minutes + seconds * GAME_MINUTES_PER_SECOND) % (24 * 60);
  return [Math.floor(total / 60), total % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

/** Carries out one command of a player who is at `place`. */
export function respond(village: Village, place: string, time: string, command: string): Turn {
  const words = command.toLowerCase().replace(/[?!.]/g, "").trim().split(/\s+/).join(" ");
  const [, verb, object = ""] = /^(go|talk)(?: to)?(?: the)?(?: (.*))?$/.exec(words) ?? [];
  if (verb === "go") return go(village, place, time, object);
  if (verb === "talk") return { place, reply: talk(village, place, time, object) };
  if (words === "look") return { place, reply: look(village, place, time) };
  if (words === "what time is it") return { place, reply: `It is ${time}.` };
  if (words === "quit") return { place, reply: `You leave ${village.name}.`, quit: true };
  return { place, reply: words === "help" ? HELP : `Nothing comes of that. ${HELP}` };
}

function look({ map, places, residents }: Village, place: string, time: string): string {
  const present = residents.filter((resident) => placeOf(resident, time) === place);
  return [
    `You are at ${places[place].name}. ${places[place].text}`,
    ...present.map(({ name }) => `The ${name} is here.`),
    `Ways lead ${[...exitsOf(map, place).keys()].join(", ")}.`,
  ].join(" ");
}

function go(village: Village, place: string, time: string, way: string): Turn {
  const direction = Object.keys(DIRECTIONS).find((name) => name === way || name[0] === way);
  if (!direction) return { place, reply: "Go north, east, south or west?" };
  const next = exitsOf(village.map, place).get(direction);
  return next
    ? { place: next, reply: look(village, next, time) }
    : { place, reply: `A wall bars the way ${direction}.` };
}

function talk({ residents }: Village, place: string, time: string, name: string): string {
  const resident = residents.find((entry) => entry.name.toLowerCase() === name);
  if (!resident) return `Talk to whom? Here live the ${residents.map((entry) => entry.name).join(", the ")}.`;
  if (placeOf(resident, time) !== place) return `The ${resident.name} is not here.`;
  const line = resident.lines.find(({ place: only = place, from = "00:00", until = "24:00" }) => {
    // Hours such as 22:00 to 06:00 run past midnight.
    const inHours = from < until ? from <= time && time < until : from <= time || time < until;
    return only === place && inHours;
  });
  return line ? `The ${resident.name} says: "${line.text}"` : `The ${resident.name} only nods.`;
}

/** Before the day's first entry, a resident is still where the last one left them. */
function placeOf({ timetable }: Resident, time: string): string | undefined {
  const entries = Object.entries(timetable);
  return (entries.findLast(([from]) => from <= time) ?? entries.at(-1))?.[1];
}

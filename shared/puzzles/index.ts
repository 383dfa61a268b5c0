// One line registers a puzzle. The export's name must be the puzzle's name.
export { antennas } from "./antennas/puzzle.js";
export { guard } from "./guard/puzzle.js";
export { laser } from "./laser/puzzle.js";

/** The scan that the section `scan-cpu` runs. It does as little as a scan can. */
import { defineScan } from "gridfan";

export default defineScan({ name: "count-bytes", map: ({ bytes }) => bytes.length, merge: (a, b) => a + b });

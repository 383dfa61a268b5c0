/** Gives each order's number. With the variable KEYED set, that number is also its key. */
import { defineBatch } from "gridfan";

export default defineBatch({
  name: "orders",
  split: "csv",
  columns: ["order"],
  key: process.env.KEYED ? (row) => row.order : undefined,
  each: ({ order }) => order,
});

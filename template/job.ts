import { defineBatch, InputError } from "gridfan";

/** It is called for each row of orders.csv. What it returns is a record of the output, and what it throws fails the row. */
export default defineBatch({
  name: "orders",
  split: "csv",
  columns: ["order", "amount"],
  key: (row) => row.order,
  each({ order, amount }) {
    if (!/^\d+(\.\d\d?)?$/.test(amount)) throw new InputError(`"${amount}" is no amount`);
    const cents = Math.round(100 * Number(amount));
    if (cents >= 100_000) console.log(`${order} is a large order`);
    return { order, cents };
  },
});

/**
 * Makes the records of a table's rows. An object literal is several times quicker than assigning each column by its name, so
 * each list of names gets a function of its own. The names go into its source as JSON strings, and so stay text.
 */

export interface Cells<Row = number> {
  cellAt(row: Row, column: number): unknown;
}

export type MakeRecord = <Row>(cells: Cells<Row>, row: Row) => Record<string, unknown>;

const MAX_REMEMBERED = 100;
/** The files of a job mostly have the same columns, and V8 is quickest if their records come from the same function. */
const makers = new Map<string, MakeRecord>();

export function recordMakerFor(names: readonly string[]): MakeRecord {
  // Without the brackets, this one name would set the record's prototype.
  const keyOf = (name: string): string => (name === "__proto__" ? '["__proto__"]' : JSON.stringify(name));
  const source = `return { ${names.map((name, column) => `${keyOf(name)}: cells.cellAt(row, ${column})`).join(", ")} };`;
  let maker = makers.get(source);
  if (!maker) {
    // The module is not imported, so that the library can still be bundled for a report's page.
    maker = process.getBuiltinModule("node:vm").compileFunction(source, ["cells", "row"]) as MakeRecord;
    if (makers.size === MAX_REMEMBERED) makers.clear();
    makers.set(source, maker);
  }
  return maker;
}

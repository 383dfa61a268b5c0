/** What `each` gets beside its item. */

import type { Clock } from "../../clock.js";
import { sha256 } from "../../contract/digest.js";
import type { Options } from "../../contract/program.js";
import type { Random } from "../../random.js";
import type { ItemOrder } from "../../stages/items/order.js";
import type { Writer } from "../../stages/items/stage.js";
import type { AnyBatch, GroupContext, ItemContext } from "./definition.js";
import type { Gate } from "./gate.js";
import type { Item } from "./items.js";
import type { RecordFormat } from "./record-formats.js";
import type { WriteSetup } from "./writes.js";
import { invalidOutput, Writes } from "./writes.js";

const ID_LENGTH = 32;

/** What all calls of one order share. The batch's fields are read once, since each look at a module's has a cost. */
export interface CallSetup extends WriteSetup, Required<Pick<AnyBatch, "name" | "retries">> {
  stepName: "each" | "eachGroup";
  userStep(value: unknown, context: ItemContext | GroupContext): unknown;
  format: RecordFormat;
  gate: Gate;
  options: Options;
  /** The options and the label of the output's first job. */
  idsFrom: NonNullable<ItemOrder["idsFrom"]>;
  /** It is there if the batch has a key. */
  keyOf?(item: Item): string;
  clock: Clock;
  random: Random;
  /** When the items' signals will abort. */
  windDownAt: number;
  callUserCode<T>(step: () => T): T;
}

export function idOf({ name, idsFrom: { options, label }, keyOf }: CallSetup, item: Item): string {
  // The options are sorted, so that the order in which a version of the code declares them makes no difference.
  const about = [name, Object.entries(options).sort(), label ?? null];
  const digest = keyOf
    ? sha256(JSON.stringify([...about, keyOf(item)]))
    : sha256(JSON.stringify([...about, item.seenAs, item.offset]), item.content());
  return digest.slice(0, ID_LENGTH);
}

/** One try at an item. It makes each member of the context only when it is asked for, as that costs more than a cheap item. */
export class Try implements ItemContext {
  /** It is undefined until the item writes. */
  writes: Writes | undefined;
  #id: string | undefined;
  #hasEnded = false;

  constructor(
    private readonly setup: CallSetup,
    private readonly item: Item,
    private readonly aborter: { readonly signal: AbortSignal },
  ) {}

  /** The view for the user's code. */
  get context(): ItemContext {
    return new Proxy(this, AS_PLAIN_OBJECT);
  }

  get options(): Options {
    return this.setup.options;
  }

  get id(): string {
    this.#id ??= idOf(this.setup, this.item);
    return this.#id;
  }

  get file(): string {
    return this.item.place.file;
  }

  /** This and `line` throw if the item has none, since `undefined` would go into a record unnoticed. */
  get byte(): number {
    return this.item.place.byte ?? this.#lacks("byte; an item of Parquet has row instead");
  }

  get line(): number {
    const { line, row } = this.item.place;
    return (
      line ?? this.#lacks(`line; ${row === undefined ? "set lineNumbers: true" : "an item of Parquet has row instead"}`)
    );
  }

  get row(): number | undefined {
    return this.item.place.row;
  }

  get members(): readonly string[] {
    const { place } = this.item;
    return [...MEMBERS, ...IN_FILE.filter((name) => place[name] !== undefined)];
  }

  get position(): number {
    return this.item.position;
  }

  get place(): Writer["place"] {
    const { setup, item } = this;
    return setup.keyOf ? undefined : { file: item.seenAs, base: item.position - item.offset };
  }

  get signal(): AbortSignal {
    return this.aborter.signal;
  }

  get write(): ItemContext["write"] {
    return (name, body) => {
      if (this.#hasEnded)
        return Promise.reject(invalidOutput("write was called after its item had ended; await the work"));
      this.writes ??= new Writes(this.setup, this);
      return this.writes.start(name, body);
    };
  }

  end(): void {
    this.#hasEnded = true;
  }

  #lacks(what: string): never {
    throw invalidOutput(`${this.setup.name}'s each asked for its item's ${what}`);
  }
}

const MEMBERS: (keyof ItemContext)[] = ["id", "options", "write", "signal", "file"];
const IN_FILE = ["byte", "row", "line"] as const;

/** Shows the getters as fields of the context's own. Otherwise `{ ...context }` would lose them in silence. */
const AS_PLAIN_OBJECT: ProxyHandler<Try> = {
  get: (attempt, name) => attempt[name as keyof ItemContext],
  ownKeys: ({ members }) => members,
  getOwnPropertyDescriptor: (attempt, name) =>
    attempt.members.some((member) => member === name)
      ? { get: () => attempt[name as keyof ItemContext], enumerable: true, configurable: true }
      : undefined,
};

/** What only `each` gets throws here, since a request would otherwise go out without its `id` unnoticed. */
export function groupContextOf(context: GroupContext): GroupContext {
  for (const name of ["id", "write", "file", ...IN_FILE]) {
    const get = (): never => {
      throw invalidOutput(`eachGroup gets no ${name}; it has ids, options and signal`);
    };
    Object.defineProperty(context, name, { get });
  }
  return context;
}

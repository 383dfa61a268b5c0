import { FAULT_KINDS, OUTAGE_KINDS, type ScheduledOutage, seededFaults } from "../../local/faults.js";
import type { RuntimeOptions } from "../../local/runtime.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import type { UserModule } from "../../shared/modules/load.js";
import { quote } from "../../shared/wording/printable.js";
import { note } from "../show/terminal.js";
import { type Flags, pairsOf } from "./arguments.js";
import { variablesOfFlags } from "./variables.js";

/** Reads the flags that set up a local runtime, such as the faults that it rehearses. */
export function runtimeOptions(flags: Flags, modules: readonly UserModule[]): RuntimeOptions {
  const rates = Object.entries(pairsOf("fault", flags)).map(([kind, rate]) => {
    if (!FAULT_KINDS.some((known) => known === kind)) {
      throw invalidRequest(`unknown fault ${quote(kind)}; the faults are ${FAULT_KINDS.join(", ")}`);
    }
    if (!/^\d*\.?\d+$/.test(rate) || Number(rate) > 1) {
      throw invalidRequest(`the rate of ${kind} must be from 0 to 1, not ${quote(rate)}`);
    }
    return [kind, Number(rate)];
  });
  return {
    dataDir: flags["data-dir"],
    modules,
    faults: seededFaults(Object.fromEntries(rates), flags["fault-seed"] ?? 1, scheduledOutagesOf(flags)),
    accountConcurrency: flags["account-concurrency"],
    functionTimeoutSeconds: flags["function-timeout"],
    functionMemoryMb: flags["function-memory"],
    environment: variablesOfFlags(flags),
    acceptsCode: flags["accept-code"],
    maxDurationSeconds: flags["max-duration"],
    log: flags.verbose ? note : undefined,
    onEventFailed: (description) => note(description, "red"),
  };
}

function scheduledOutagesOf({ outage = [] }: Flags): ScheduledOutage[] {
  return outage.map((text) => {
    const [, name, seconds, start = "0"] = /^(\w+)=(\d*\.?\d+)(?:@(\d*\.?\d+))?$/.exec(text) ?? [];
    const kind = OUTAGE_KINDS.find((known) => known === name);
    if (kind) return { kind, fromMs: 1000 * Number(start), untilMs: 1000 * (Number(start) + Number(seconds)) };
    throw invalidRequest(
      `--outage takes KIND=SECONDS[@START], such as s3=15@2, not ${quote(text)}; the kinds are ${OUTAGE_KINDS.join(", ")}`,
    );
  });
}

/** What the user calls the settings of the functions, so that an error can say which one to raise. */
export type SettingNames = Record<"solverTimeout" | "solverMemory" | "orchestratorMemory", string>;

/** The names on a stack. The local runtime has flags in their place. */
export const NAMES_OF_PROPS: SettingNames = {
  solverTimeout: "solverTimeout",
  solverMemory: "solverMemoryMb",
  orchestratorMemory: "orchestratorMemoryMb",
};

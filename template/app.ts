import { App, Stack } from "aws-cdk-lib";
import { Gridfan } from "gridfan/cdk";

const stack = new Stack(new App(), "MyJobs");

// With acceptsCode, each run sends job.ts as it is then. Whoever sends code acts with the functions' roles. An account's
// administrator may do that, and grantSendCode(role) lets another role.
// A new account may allow only 512 MB a function. Then add solverMemoryMb: 512 and orchestratorMemoryMb: 512.
new Gridfan(stack, "Gridfan", { acceptsCode: true });

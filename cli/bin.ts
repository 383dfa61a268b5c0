#!/usr/bin/env node
// The installed command. It only loads the rest from bytecode, since compiling that takes a seventh of a `solve`.
import { loadBundle } from "../shared/code-cache.js";

loadBundle("main.cjs");

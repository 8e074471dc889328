#!/usr/bin/env node
/** The `latchwork` command. */
import { runCommand } from './testing/command.js';

void runCommand(process.argv.slice(2)).then((status) => (process.exitCode = status));

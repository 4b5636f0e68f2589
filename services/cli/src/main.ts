#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { run } from './program';

// On a large machine V8 lets the heap grow to four times what is live before it collects.
setFlagsFromString('--heap-growing-percent=150');
// Requests wait for their batch, so V8 judges them long-lived and allocates them in the old space.
// A finished request would then keep all that it points to alive until the next full collection.
setFlagsFromString('--no-allocation-site-pretenuring');

// `meterbook report | head` closes the pipe early, and a closed terminal must not end a drain.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  });
}

await run(process.argv.slice(2));

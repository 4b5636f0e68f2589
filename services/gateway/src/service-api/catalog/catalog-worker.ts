// The build makes this an entry point of its own, so that a thread loads nothing of the gateway.
import { parentPort, workerData } from 'node:worker_threads';
import { readCatalog } from '@meterbook/catalog';

parentPort?.postMessage(readCatalog(workerData as Uint8Array));

import { parentPort, workerData } from 'node:worker_threads';

const run = (await import(`../trials/${workerData.file}.js`))[workerData.name];
const loop = await run(workerData.input);
parentPort.on('message', async (count) => parentPort.postMessage(await loop(count)));
parentPort.postMessage('ready');

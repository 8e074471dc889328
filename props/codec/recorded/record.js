// node record.js LIBRARY prints the encodings that the dist/index.js at LIBRARY gives.
import { pathToFileURL } from 'node:url';
import { VALUES } from './values.js';

const { codecs } = await import(pathToFileURL(process.argv[2]).href);
for (const [codec, values] of Object.entries(VALUES)) {
  for (const [name, value] of Object.entries(values)) {
    const hex = Buffer.from(codecs[codec].encode(value)).toString('hex');
    console.log(JSON.stringify({ codec, name, hex }));
  }
}

// `npm run build`: the declarations, which also checks the types, and then the JavaScript.
import { fileURLToPath } from 'node:url';
import { bundle } from './bundle.js';
import { run } from './install.js';

const root = new URL('..', import.meta.url);

run('tsc --emitDeclarationOnly', root);
await bundle(fileURLToPath(root));

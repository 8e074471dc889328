// What the pool's threads run.
import { crc32, deflateSync } from 'node:zlib';

const SIZE = 256;
const MAX_STEPS = 1000;

/** @typedef {{ key: string, zoom: number, x: number, y: number }} Tile */
/** @type {import('latchwork').Cache<string, Uint8Array>} */
let tiles;

/** @param {typeof tiles} cache */
export function setup(cache) {
  tiles = cache;
}

/** However many clients ask for a tile at once, one worker draws it. @param {Tile} tile */
export function getTile(tile) {
  return tiles.getOrComputeSync(tile.key, () => toPng(draw(tile)));
}

/** Rows of grey pixels. Each begins with a 0, which tells PNG that it is not filtered. @param {Tile} tile */
function draw({ zoom, x, y }) {
  const rows = new Uint8Array(SIZE * (SIZE + 1));
  const scale = 4 / 2 ** zoom / SIZE;
  for (let row = 0; row < SIZE; row++) {
    for (let column = 0; column < SIZE; column++) {
      const steps = stepsToEscape((x * SIZE + column) * scale - 2.5, (y * SIZE + row) * scale - 2);
      rows[row * (SIZE + 1) + 1 + column] = 255 * (1 - Math.log(steps) / Math.log(MAX_STEPS));
    }
  }
  return rows;
}

/** @param {number} real @param {number} imaginary */
function stepsToEscape(real, imaginary) {
  let steps = 1;
  for (let a = real, b = imaginary; steps < MAX_STEPS && a * a + b * b <= 4; steps++) {
    const next = a * a - b * b + real;
    b = 2 * a * b + imaginary;
    a = next;
  }
  return steps;
}

/** @param {Uint8Array} rows */
function toPng(rows) {
  const header = Buffer.concat([uint32(SIZE), uint32(SIZE), Uint8Array.of(8, 0, 0, 0, 0)]);
  const chunks = [
    chunk('IHDR', header),
    chunk('IDAT', deflateSync(rows)),
    chunk('IEND', Buffer.of()),
  ];
  return Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), ...chunks]);
}

/** @param {string} type @param {Uint8Array} data */
function chunk(type, data) {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([uint32(data.length), body, uint32(crc32(body))]);
}

/** @param {number} n */
const uint32 = (n) => Uint8Array.of(n >>> 24, n >>> 16, n >>> 8, n);

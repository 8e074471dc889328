import { codecs } from 'latchwork';
import { expect, test } from 'vitest';
import { readRecorded } from '../support/recorded.js';
import { observe } from './observe.js';
import { VALUES } from './recorded/values.js';

test.each(readRecorded(new URL('./recorded/7497fde.jsonl', import.meta.url)))(
  'codecs.$codec decodes the released bytes of $name',
  ({ codec, name, hex }) => {
    const value = VALUES[codec][name];
    const { encode, decode } = codecs[codec];
    expect(observe(decode(Buffer.from(hex, 'hex')))).toStrictEqual(observe(value));
    if (codec !== 'structured') expect(Buffer.from(encode(value)).toString('hex')).toBe(hex);
  },
);

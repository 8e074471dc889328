import { generateKeyPairSync, sign } from 'node:crypto';
import { once } from 'node:events';
import { Shutdown } from 'latchwork';

export const jobs = new URL('./fixtures/jobs.js', import.meta.url);

export const patient = () => new Shutdown({ deadline: Infinity });

export const failures = ({ hooks }) => hooks.filter(({ outcome }) => outcome !== 'ok');

/** Resolves to the address once `server` listens on loopback. */
export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { host: '127.0.0.1', port: server.address().port };
}

/** A new key and a self-signed certificate, so that the repository holds no private key. */
export function selfSigned() {
  const der = (tag, ...parts) => {
    const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
    const { length } = body;
    const size =
      length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length];
    return Buffer.concat([Buffer.from([tag, ...size]), body]);
  };
  const sequence = (...parts) => der(0x30, ...parts);
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const ed25519 = sequence(der(6, [43, 101, 112]));
  const name = sequence(der(0x31, sequence(der(6, [85, 4, 3]), der(12, 'localhost'))));
  const validity = sequence(der(23, '200101000000Z'), der(23, '491231000000Z'));
  const spki = publicKey.export({ type: 'spki', format: 'der' });
  const signed = sequence(der(2, [1]), ed25519, name, validity, name, spki);
  const cert = sequence(signed, ed25519, der(3, [0], sign(null, signed, privateKey)));
  const lines = cert.toString('base64').replace(/.{64}(?!$)/g, '$&\n');
  return {
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    cert: `-----BEGIN CERTIFICATE-----\n${lines}\n-----END CERTIFICATE-----\n`,
  };
}

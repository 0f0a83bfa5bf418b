import jsQR from 'jsqr';
import { PNG } from 'pngjs';

/** Takes a PNG's bytes or its data URL. */
export function readPng(image: Buffer | string) {
  if (typeof image !== 'string') return PNG.sync.read(image);
  return PNG.sync.read(Buffer.from(image.replace('data:image/png;base64,', ''), 'base64'));
}

/** The text of the QR code in a PNG, read by a decoder that shares nothing with the encoder. */
export function decodeQr(image: Buffer | string) {
  const { data, width, height } = readPng(image);
  const found = jsQR(new Uint8ClampedArray(data), width, height, { inversionAttempts: 'dontInvert' });
  if (!found) throw new Error('The image holds no readable QR code.');
  return found.data;
}

/// <reference path="./qrcode-renderers.d.ts" />
import QRCode from 'qrcode';
// The library's own `toString` would encode the URL again for each drawing.
import { render as drawSvg } from 'qrcode/lib/renderer/svg-tag.js';
import { render as drawText } from 'qrcode/lib/renderer/utf8.js';
import { drawCells } from './png.ts';

/** The full quiet zone. It is opaque white in every drawing, so that the code scans on a dark page too. */
const MARGIN = 4;
const PIXELS_PER_MODULE = 5;

/** Trying all eight masks takes six times as long, and this is the one that wins most often. */
const ENCODING = { errorCorrectionLevel: 'M', maskPattern: 2 } as const;

const BLACK_ON_WHITE = '\x1b[47m\x1b[30m';
const OWN_COLORS = '\x1b[0m';

export interface QrCode {
  png(): Buffer;
  svg(): string;
  forTerminal(): string;
}

export function encodeQr(url: string): QrCode {
  const code = QRCode.create([{ mode: 'byte', data: Buffer.from(url) }], ENCODING);
  const { size } = code.modules;
  const isInside = (index: number): boolean => index >= MARGIN && index < MARGIN + size;
  const isDark = (row: number, column: number): boolean =>
    isInside(row) && isInside(column) && Boolean(code.modules.get(row - MARGIN, column - MARGIN));
  return {
    png: () => drawCells(size + 2 * MARGIN, PIXELS_PER_MODULE, isDark),
    svg: () => drawSvg(code, { margin: MARGIN }),
    // The library's colored drawing has a margin of one cell, whatever it is told.
    forTerminal: () =>
      drawText(code, { margin: MARGIN }).replace(/^.+$/gm, `${BLACK_ON_WHITE}$&${OWN_COLORS}`),
  };
}

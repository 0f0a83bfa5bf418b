// They are not in the library's documented interface, so package.json names its exact version.
declare module 'qrcode/lib/renderer/*' {
  export function render(code: import('qrcode').QRCode, options: { margin: number }): string;
}

export const bearer = (credential: string): Record<string, string> => ({
  authorization: `Bearer ${credential}`,
});

/** A whole request, for a bare socket. */
export function post(path: string, body: object, headers: Record<string, string> = {}): string {
  const json = JSON.stringify(body);
  const all = {
    host: 'bench',
    'content-type': 'application/json',
    'content-length': Buffer.byteLength(json),
    ...headers,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return `POST ${path} HTTP/1.1\r\n${lines.join('')}\r\n${json}`;
}

import type { TestServer } from './server.ts';

/** Calls routes written as "POST /api/…" with `credential`; null sends none. Text and bytes go as they are. */
export function restCaller(server: TestServer, credential: string | null = server.apiKey) {
  return async (route: string, body?: unknown, headers = {}) => {
    const [method, path] = route.split(' ');
    const response = await fetch(server.url + path, {
      method,
      headers: {
        'content-type': 'application/json',
        ...(credential !== null && { authorization: `Bearer ${credential}` }),
        ...headers,
      },
      body: typeof body === 'string' || body instanceof Buffer ? body : JSON.stringify(body),
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const isJson = response.headers.get('content-type')?.startsWith('application/json');
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(String(bytes)) : bytes,
    };
  };
}

/** A new account, and a way to call routes with its key. */
export async function restTenant(server: TestServer) {
  const tenant = await server.createTenant();
  return { ...tenant, call: restCaller(server, tenant.apiKey) };
}

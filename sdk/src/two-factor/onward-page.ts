const HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
};

/**
 * A page, and never a redirect: Chromium holds every redirect that follows a form to the application's
 * `form-action`, and a GET cannot tell whether it follows one. Browsers ignore `Location` here. It is for scripts.
 */
export function onwardPage(url: string, headers: Headers): Response {
  for (const [name, value] of Object.entries({ ...HEADERS, location: url })) headers.set(name, value);
  const href = url.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const page = `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark">
<meta http-equiv="refresh" content="0; url=${href}">
<title>Two-factor authentication</title>
<a href="${href}">Continue</a>
`;
  return new Response(page, { headers });
}

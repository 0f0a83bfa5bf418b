const REGISTER = 'mutation ($input: RegisterClientInput!) { registerClient(input: $input) { otpauthUrl } }';
const VALIDATE = 'mutation ($input: ValidateCodeInput!) { validateCode(input: $input) { valid outcome } }';

/** Each registers a new user and checks a code, and runs as it stands. */
export const SNIPPETS = {
  sdk: {
    name: 'SDK',
    hint: 'Save as try.mjs in a project that has tickgate-sdk, and run it with Node.js.',
    write: (origin: string): string => `import { createTickgate } from 'tickgate-sdk';

const tickgate = createTickgate({
  url: '${origin}',
  apiKey: process.env.TICKGATE_API_KEY,
});
const clientId = 'user-' + Date.now(); // your own id for the user

// At setup: show enrollment.qrDataUrl in an <img>.
const enrollment = await tickgate.registerClient({ clientId });
console.log(enrollment.otpauthUrl);

// At each login: pass on what the user typed.
const { valid, outcome } = await tickgate.validateCode({ clientId, code: '123456' });
console.log(valid, outcome);`,
  },
  curl: {
    name: 'curl',
    hint: 'Paste it into a shell.',
    write: (origin: string): string => `CLIENT_ID="user-$(date +%s)"

curl '${origin}/graphql' \\
  -H "Authorization: Bearer $TICKGATE_API_KEY" -H 'Content-Type: application/json' \\
  -d '{"query": "${REGISTER}",
       "variables": {"input": {"clientId": "'"$CLIENT_ID"'"}}}'

curl '${origin}/graphql' \\
  -H "Authorization: Bearer $TICKGATE_API_KEY" -H 'Content-Type: application/json' \\
  -d '{"query": "${VALIDATE}",
       "variables": {"input": {"clientId": "'"$CLIENT_ID"'", "code": "123456"}}}'`,
  },
  python: {
    name: 'Python',
    hint: 'Save as try.py, and run it with Python 3. It needs no packages.',
    write: (origin: string): string => `import json, os, time, urllib.request

def tickgate(query, **values):
    request = urllib.request.Request(
        "${origin}/graphql",
        json.dumps({"query": query, "variables": {"input": values}}).encode(),
        {"Authorization": "Bearer " + os.environ["TICKGATE_API_KEY"],
         "Content-Type": "application/json"},
    )
    with urllib.request.urlopen(request, timeout=10) as response:
        answer = json.load(response)
    if "errors" in answer:
        raise RuntimeError(answer["errors"][0]["message"])
    return answer["data"]

REGISTER = "${REGISTER}"
VALIDATE = "${VALIDATE}"

client_id = f"user-{time.time_ns()}"  # your own id for the user
print(tickgate(REGISTER, clientId=client_id))
print(tickgate(VALIDATE, clientId=client_id, code="123456"))`,
  },
};

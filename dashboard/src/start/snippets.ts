const RETURN_URL = 'http://localhost:3000/login/return';

/** Each makes a challenge and tries to redeem it, and runs as it stands. */
export const SNIPPETS = {
  sdk: {
    name: 'SDK',
    hint: 'Save as try.mjs in a project that has tickgate-sdk, and run it with Node.js.',
    write: (url: string): string => `import { createTickgate } from 'tickgate-sdk';

const tickgate = createTickgate({
  url: '${url}',
  apiKey: process.env.TICKGATE_API_KEY,
});
const clientId = 'user-' + Date.now(); // your own id for the user
const wasEnrolled = false; // store each redemption's "enrolled" with the user

// After the password: keep the id in the session, and redirect to the url.
const { id, url } = await tickgate.createChallenge({
  clientId,
  returnUrl: '${RETURN_URL}',
  whenNotEnrolled: wasEnrolled ? 'REFUSE' : 'ENROLL',
});
console.log(url);

// At returnUrl: pass on its parameter "proof", and sign the user in if valid.
const { valid, outcome } = await tickgate.redeemChallenge({ id, clientId, proof: '' });
console.log(valid, outcome);`,
  },
  curl: {
    name: 'curl',
    hint: 'Paste it into a shell.',
    write: (url: string): string => `CLIENT_ID="user-$(date +%s)"  # your own id for the user
WHEN_NOT_ENROLLED=ENROLL  # REFUSE, once a redemption has said that they are "enrolled"

# After the password: keep the id in the session, and redirect to the url.
CHALLENGE=$(curl -sS '${url}/api/challenges' \\
  -H "Authorization: Bearer $TICKGATE_API_KEY" -H 'Content-Type: application/json' \\
  -d '{"clientId": "'"$CLIENT_ID"'", "whenNotEnrolled": "'"$WHEN_NOT_ENROLLED"'",
       "returnUrl": "${RETURN_URL}"}')
echo "$CHALLENGE"
ID=$(echo "$CHALLENGE" | grep -o 'tgc_[^"]*')

# At returnUrl: pass on its parameter "proof", and sign the user in if valid.
curl -sS '${url}/api/challenges/redeem' \\
  -H "Authorization: Bearer $TICKGATE_API_KEY" -H 'Content-Type: application/json' \\
  -d '{"id": "'"$ID"'", "clientId": "'"$CLIENT_ID"'", "proof": ""}'`,
  },
  python: {
    name: 'Python',
    hint: 'Save as try.py, and run it with Python 3. It needs no packages.',
    write: (url: string): string => `import json, os, time, urllib.request

def post(path, **body):
    request = urllib.request.Request(
        "${url}" + path,
        json.dumps(body).encode(),
        {"Authorization": "Bearer " + os.environ["TICKGATE_API_KEY"],
         "Content-Type": "application/json"},
    )
    with urllib.request.urlopen(request, timeout=10) as response:
        return json.load(response)

client_id = f"user-{time.time_ns()}"  # your own id for the user
was_enrolled = False  # store each redemption's "enrolled" with the user

# After the password: keep the id in the session, and redirect to the url.
challenge = post("/api/challenges", clientId=client_id,
                 whenNotEnrolled="REFUSE" if was_enrolled else "ENROLL",
                 returnUrl="${RETURN_URL}")
print(challenge["url"])

# At returnUrl: pass on its parameter "proof", and sign the user in if valid.
print(post("/api/challenges/redeem", id=challenge["id"], clientId=client_id, proof=""))`,
  },
};

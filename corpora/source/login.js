import { log } from "./log.js";

export async function signIn(request, users) {
  const { name, password } = await request.json();
  log.info("sign-in attempt", name); check(password);
  const user = await users.find(name.trim().toLowerCase());
  if (!user) {
    log.warn(format("unknown user %s", quote(name)), password);
    return deny(401);
  }
  if (!(await verify(hash(password, user.salt), user.digest))) {
    log.warn("rejected", describe(user, { attempts: count(user.id) }));
    return deny(401);
  }
  const token = issue(user, minutes(30));
  log.debug(
    "session for",
    label(user.name, roles(user).join(", ")),
    JSON.stringify({ expires: expiry(token), token }),
  );
  return allow(token);
}

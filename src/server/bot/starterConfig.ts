/** A first config file. It works as it is, and makes no promise on the business's behalf. */
export const starterConfig = (
  name: string,
): string => `// The support bot reads this file again whenever you save it. To test it first:
//   simplex-widget bot --check --config THIS_FILE
{
  "name": ${JSON.stringify(name)},
  "welcome": "Hello! How can we help?",
  // "description": "We answer within a day",
  // "logo": "logo.png",

  // Replies that the bot gives by itself. Anything else goes to your team.
  "answers": [
    // {
    //   "command": "shipping",
    //   "label": "Shipping",
    //   "keywords": ["shipping", "delivery"],
    //   "reply": "Orders leave us within one working day."
    // },
  ],

  // "hours": {
  //   "timeZone": "Europe/Berlin",
  //   "open": { "mon-fri": "09:00-17:00" },
  //   "reply": "We are closed now, and will answer here on the next working day."
  // },

  // "always" calls the team at a visitor's first message.
  "human": { "when": "asked" }
}
`;

/** Everything that the widget has to tell a site's owner goes through here. */
export const report = (message: string): void => console.error(`SimpleX widget: ${message}`);

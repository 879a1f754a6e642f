package io.shivers.examples;

/**
 * A mistake that the user can put right. {@link Main} prints the message alone, even when a Spark
 * task threw it, so it should be one line that names the cause and the fix.
 */
public final class UserError extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public UserError(String message) {
    super(message);
  }
}

package io.shivers.examples.bench.engine;

import io.shivers.examples.SparkOptions;
import io.shivers.examples.bench.job.WrongAnswer;
import java.io.EOFException;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.util.Base64;
import java.util.Map;
import org.apache.commons.lang3.SerializationUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.spark.sql.SparkSession;

/**
 * An engine's JVM, seen from inside. It answers the requests on standard input until that ends. Its
 * Spark settings are system properties, and its one argument is the log level.
 */
final class EngineMain {
  /** Starts a reply. The JVM and its agents may write other lines to standard output. */
  static final String REPLY = "shivers-reply:";

  private EngineMain() {}

  public static void main(String[] args) throws IOException, ClassNotFoundException {
    endWithParent();
    Configurator.setRootLevel(Level.valueOf(args[0]));
    try (ObjectInputStream requests = new ObjectInputStream(System.in)) {
      while (true) {
        byte[] reply = SerializationUtils.serialize(answer((Request<?>) requests.readObject()));
        System.out.println(REPLY + Base64.getEncoder().encodeToString(reply));
      }
    } catch (EOFException noMoreRequests) {
      System.exit(0);
    }
  }

  /** A benchmark that is killed must not leave a long job running. */
  @SuppressWarnings("FutureReturnValueIgnored")
  private static void endWithParent() {
    ProcessHandle.current()
        .parent()
        .ifPresent(parent -> parent.onExit().thenRun(() -> System.exit(1)));
  }

  private static Serializable answer(Request<?> request) {
    try {
      return request.answer(spark());
    } catch (Exception | LinkageError | OutOfMemoryError failure) {
      LogManager.getLogger(EngineMain.class).info("The request failed", failure);
      String cause =
          failure instanceof WrongAnswer
              ? String.valueOf(failure.getMessage())
              : ExceptionUtils.getRootCauseMessage(failure);
      return new EngineFailure(cause.lines().findFirst().orElse(""));
    }
  }

  private static SparkSession spark() {
    if (SparkSession.getDefaultSession().isDefined()) {
      return SparkSession.getDefaultSession().get();
    }
    return SparkSession.builder()
        .config(SparkOptions.conf("benchmark", Map.of(), Map.of()))
        .getOrCreate();
  }
}

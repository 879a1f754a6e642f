package io.shivers.examples.bench.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shivers.examples.Installation;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.PrintWriter;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.commons.lang3.SerializationUtils;
import org.apache.logging.log4j.LogManager;

/** An engine's JVM, seen from outside. It lives, and is idle, between requests. */
public final class EngineJvm implements AutoCloseable {
  private final Process process;
  private final ObjectOutputStream requests;
  private final BufferedReader replies;
  private final PrintWriter err;

  /**
   * Starts the JVM. Spark starts with the first request.
   *
   * @param options for the JVM; {@code {engine}} stands for the engine's name
   * @param settings for Spark, under the engine's own
   * @param err gets whatever the JVM prints
   */
  public EngineJvm(
      Engine engine, List<String> options, Map<String, String> settings, PrintWriter err)
      throws IOException {
    this.err = err;
    ProcessBuilder builder = new ProcessBuilder(command(engine, options, settings));
    // Comet's native code has a log of its own.
    builder.environment().putIfAbsent("COMET_LOG_LEVEL", "ERROR");
    this.process = builder.start();
    this.requests = new ObjectOutputStream(process.getOutputStream());
    this.replies = process.inputReader(UTF_8);
    Thread errors = new Thread(this::forwardErrors, engine.name() + " errors");
    errors.setDaemon(true);
    errors.start();
  }

  private static List<String> command(
      Engine engine, List<String> options, Map<String, String> settings) {
    List<Path> classPath = new ArrayList<>(Installation.stockClassPath());
    // Under spark-submit, it is not on the JVM's own class path.
    classPath.add(Installation.examplesJar());
    classPath.addAll(engine.jars());
    List<String> command = Installation.javaCommand(classPath);
    options.forEach(option -> command.add(option.replace("{engine}", engine.name())));
    Map<String, String> all = new HashMap<>(settings);
    all.putAll(engine.settings());
    all.forEach((key, value) -> command.add("-D" + key + "=" + value));
    command.add(EngineMain.class.getName());
    command.add(LogManager.getRootLogger().getLevel().name());
    return command;
  }

  /**
   * Runs the request in the engine's JVM, and waits for its result.
   *
   * @throws EngineFailure if it threw, or the JVM died
   */
  public <T extends Serializable> T call(Request<T> request) throws InterruptedException {
    Serializable reply;
    try {
      requests.writeObject(request);
      requests.reset();
      requests.flush();
      reply = nextReply();
    } catch (IOException broken) {
      throw new EngineFailure("its JVM ended with status " + stop());
    }
    if (reply instanceof EngineFailure failure) {
      throw failure;
    }
    @SuppressWarnings("unchecked") // It is what the request returned.
    T result = (T) reply;
    return result;
  }

  private Serializable nextReply() throws IOException {
    for (String line = replies.readLine(); line != null; line = replies.readLine()) {
      int start = line.indexOf(EngineMain.REPLY);
      if (start >= 0) {
        String encoded = line.substring(start + EngineMain.REPLY.length());
        return SerializationUtils.deserialize(Base64.getDecoder().decode(encoded));
      }
      forward(line);
    }
    throw new IOException("no reply");
  }

  private void forwardErrors() {
    process
        .errorReader(UTF_8)
        .lines()
        .filter(line -> !line.startsWith("WARNING: Using incubator modules"))
        .forEach(this::forward);
  }

  private void forward(String line) {
    err.println(line);
    err.flush();
  }

  /** Lets the JVM end by itself, so that Spark deletes its files and a profiler writes its own. */
  @Override
  public void close() {
    try {
      requests.close();
      replies.lines().forEach(this::forward);
      stop();
    } catch (IOException alreadyGone) {
      process.destroy();
    } catch (InterruptedException e) {
      process.destroy();
      Thread.currentThread().interrupt();
    }
  }

  private int stop() throws InterruptedException {
    if (!process.waitFor(30, TimeUnit.SECONDS)) {
      process.destroyForcibly();
    }
    return process.waitFor();
  }
}

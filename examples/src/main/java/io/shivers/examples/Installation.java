package io.shivers.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** Where this program's code is, for a cluster or a forked JVM that needs it too. */
public final class Installation {
  /** The value for {@code spark.plugins}. */
  public static final String PLUGIN_CLASS = "io.shivers.spark.ShiversPlugin";

  private Installation() {}

  /** Whether spark-submit started this JVM, and so has chosen the master and the jars. */
  static boolean isSubmitted() {
    return Boolean.getBoolean("SPARK_SUBMIT");
  }

  /** The examples' jar, or their folder of classes in a test. */
  public static Path examplesJar() {
    return locationOf(Installation.class);
  }

  /** The plugin's jar, or its folder of classes in a test; empty in a JVM that runs without it. */
  public static Optional<Path> pluginJar() {
    try {
      ClassLoader loader = Installation.class.getClassLoader();
      return Optional.of(locationOf(Class.forName(PLUGIN_CLASS, false, loader)));
    } catch (ClassNotFoundException absent) {
      return Optional.empty();
    }
  }

  /** This JVM's class path less the plugin: stock Spark and the examples. */
  public static List<Path> stockClassPath() {
    Optional<Path> plugin = pluginJar();
    return Arrays.stream(System.getProperty("java.class.path").split(File.pathSeparator))
        .map(entry -> Path.of(entry).toAbsolutePath().normalize())
        .filter(entry -> !plugin.equals(Optional.of(entry)))
        .toList();
  }

  /**
   * The start of a command that forks a JVM fit for Spark, with its log off. The caller appends
   * further options, the main class and its arguments.
   */
  public static List<String> javaCommand(List<Path> classPath) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(jvmOptions());
    command.add("-cp");
    command.add(String.join(File.pathSeparator, classPath.stream().map(Path::toString).toList()));
    return command;
  }

  private static List<String> jvmOptions() {
    try (InputStream options = Installation.class.getResourceAsStream("jvm.options")) {
      return List.of(
          new String(requireNonNull(options).readAllBytes(), UTF_8).strip().split("\\s+"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Path locationOf(Class<?> type) {
    try {
      return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).normalize();
    } catch (URISyntaxException e) {
      throw new IllegalStateException("cannot tell where " + type + " was loaded from", e);
    }
  }
}

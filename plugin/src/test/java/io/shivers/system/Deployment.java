package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.spi.ToolProvider;
import org.apache.commons.io.FileUtils;

/** The files that a cluster needs: Spark without the plugin, and an application's jars. */
final class Deployment {
  private Deployment() {}

  /** Fills SPARK_HOME with the libraries on the class path, and returns their folder. */
  static Path installSpark() throws IOException {
    Path libraries = Path.of(System.getenv("SPARK_HOME"), "jars");
    assertThat(libraries.getParent())
        .as("SPARK_HOME, which Maven sets")
        .hasFileName("test-spark-home");
    FileUtils.deleteDirectory(libraries.toFile());
    Files.createDirectories(libraries);
    Files.writeString(libraries.resolveSibling("RELEASE"), "");
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
      if (entry.endsWith(".jar") && !entry.contains("spark-shivers")) {
        Path jar = Path.of(entry);
        Files.createSymbolicLink(
            libraries.resolve(entry.hashCode() + "-" + jar.getFileName()), jar);
      }
    }
    return libraries;
  }

  /** Packs the folder that a class was loaded from. */
  static Path jar(Class<?> member, Path directory) throws URISyntaxException {
    Path classes = Path.of(member.getProtectionDomain().getCodeSource().getLocation().toURI());
    Path jar = directory.resolve(member.getSimpleName() + ".jar");
    String[] arguments = {"cf", jar.toString(), "-C", classes.toString(), "."};
    assertThat(ToolProvider.findFirst("jar").orElseThrow().run(System.out, System.err, arguments))
        .isZero();
    return jar;
  }
}

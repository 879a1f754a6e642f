package io.shivers.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shivers.examples.table.Frames;
import io.shivers.examples.table.LayoutOptions;
import io.shivers.spark.Shivers;
import io.shivers.spark.compare.Comparison;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** Runs the plugin's {@code compare} on a query over the user's files. */
@Command(
    name = "compare",
    sortOptions = false,
    description = {
      "Run a SQL query on stock Spark and with the plugin, and compare results and costs.",
      "Exits with 1 if they differ in a way that ties and randomness do not explain."
    })
final class Compare implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Parameters(
      arity = "0..1",
      paramLabel = "SQL",
      description = "The query, as in: SELECT * FROM parquet.`/data/events` ORDER BY ts")
  private @Nullable String text;

  @Option(names = "--file", paramLabel = "FILE.sql", description = "Read the query from this file.")
  private @Nullable Path file;

  @Option(
      names = "--table",
      paramLabel = "NAME=PATH",
      description = "Make Parquet, CSV or JSON Lines files a table. May be repeated.")
  private Map<String, String> tables = new LinkedHashMap<>();

  @Option(
      names = "--rounds",
      paramLabel = "N",
      description = "Timed runs on each side (default: 3).")
  private int rounds = 3;

  @Mixin private LayoutOptions layout;
  @Mixin private SparkOptions options;

  @Override
  public Integer call() throws Exception {
    String sql = query();
    if (rounds < 1) {
      throw new UserError("--rounds is " + rounds + "; use 1 or more");
    }
    if (Installation.pluginJar().isEmpty()) {
      throw new UserError("the plugin is not on the class path; add its jar to --jars");
    }
    PrintWriter err = spec.commandLine().getErr();
    // The serializer is Spark's default, since the user's job is to be judged as it runs.
    SparkSession spark =
        options.start(
            "compare", Map.of("spark.serializer", "org.apache.spark.serializer.JavaSerializer"));
    Frames frames = new Frames(spark, layout, note -> err.println("note: " + note));
    for (Map.Entry<String, String> table : tables.entrySet()) {
      frames.readTyped(table.getValue(), List.of()).createOrReplaceTempView(table.getKey());
    }
    return Progress.call(
        err,
        "Comparing",
        () -> {
          Comparison comparison = Shivers.compare(spark, sql, rounds);
          spec.commandLine().getOut().printf("%s%n", comparison).flush();
          return comparison.verdict().equals("different") ? ExitCode.SOFTWARE : ExitCode.OK;
        });
  }

  private String query() {
    if (text != null && file == null) {
      return text;
    }
    if (text != null || file == null) {
      throw new UserError("give one query, either as text or with --file");
    }
    try (BOMInputStream in =
        BOMInputStream.builder()
            .setPath(file)
            .setByteOrderMarks(ByteOrderMark.UTF_8, ByteOrderMark.UTF_16LE, ByteOrderMark.UTF_16BE)
            .get()) {
      Charset charset = in.hasBOM() ? Charset.forName(in.getBOMCharsetName()) : UTF_8;
      return charset.newDecoder().decode(ByteBuffer.wrap(in.readAllBytes())).toString();
    } catch (CharacterCodingException e) {
      throw new UserError(file + " is not valid UTF-8; save it in that encoding");
    } catch (IOException e) {
      throw new UserError("cannot read " + file + " (" + e + ")");
    }
  }
}

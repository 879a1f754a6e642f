package io.shivers.examples.table;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.compress.CompressionCodec;
import org.apache.hadoop.io.compress.CompressionCodecFactory;

/** One file of the input, compressed or not. */
record InputFile(Path path, long length) implements Serializable {
  private static final int HEAD_BYTES = 64;

  /** Every data file at or under what the user named, in order of path. There is at least one. */
  static List<InputFile> list(String name, Configuration hadoop) throws IOException {
    List<InputFile> files = new ArrayList<>();
    for (Path path : HadoopPaths.existing(name, hadoop)) {
      FileSystem fileSystem = HadoopPaths.fileSystem(path, hadoop);
      collect(fileSystem, fileSystem.getFileStatus(path), files);
    }
    if (files.isEmpty()) {
      throw new UserError("the input " + name + " holds no files");
    }
    files.sort(Comparator.comparing(InputFile::path));
    return files;
  }

  private static void collect(FileSystem fileSystem, FileStatus status, List<InputFile> files)
      throws IOException {
    if (status.isDirectory()) {
      for (FileStatus child : fileSystem.listStatus(status.getPath(), HadoopPaths::isData)) {
        collect(fileSystem, child, files);
      }
      return;
    }
    InputFile file = new InputFile(status.getPath(), status.getLen());
    if (HadoopPaths.isStream(file.path())) {
      throw new UserError(file + " is a pipe or a device; save its data to a file first");
    }
    files.add(file);
  }

  boolean isCompressed(Configuration hadoop) {
    return new CompressionCodecFactory(hadoop).getCodec(path) != null;
  }

  /** The contents from {@code offset} on, which must be 0 for a compressed file. */
  InputStream open(Configuration hadoop, long offset) throws IOException {
    CompressionCodec codec = new CompressionCodecFactory(hadoop).getCodec(path);
    FSDataInputStream in = HadoopPaths.fileSystem(path, hadoop).open(path);
    try {
      if (offset > 0) {
        in.seek(offset);
      }
      return codec == null ? in : codec.createInputStream(in);
    } catch (IOException | RuntimeException e) {
      in.close();
      throw e;
    }
  }

  /** The first few bytes. */
  byte[] head(Configuration hadoop) throws IOException {
    try (InputStream in = open(hadoop, 0)) {
      return in.readNBytes(HEAD_BYTES);
    }
  }

  /** A place in this file, for a message. */
  String at(long line) {
    return this + " line " + line;
  }

  @Override
  public String toString() {
    return "file".equals(path.toUri().getScheme()) ? path.toUri().getPath() : path.toString();
  }
}

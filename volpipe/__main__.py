from volpipe.cli.main import main

main(prog_name="volpipe")

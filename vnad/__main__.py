from vnad.clients.cli._main import main

main()
